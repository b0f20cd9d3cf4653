//! Objects whose deaths a test can see.

use std::cell::RefCell;
use std::rc::Rc;

use sump::{Gc, Heap, Member, Mutator, Root, Trace};

/// Records the [`Token`]s that have been dropped.
#[derive(Clone, Default)]
pub struct Deaths(Rc<RefCell<Vec<u64>>>);

impl Deaths {
    pub fn token(&self, id: u64) -> Token {
        let deaths = self.clone();
        Token { id, on_drop: OnDrop::new(move || deaths.record(id)) }
    }

    pub fn node<'gc>(&self, m: Mutator<'gc>, id: u64) -> Gc<'gc, Node<'gc>> {
        m.alloc(Node { token: self.token(id), next: Member::null() })
    }

    pub fn rooted_node(&self, heap: &mut Heap, id: u64) -> Root<Node<'static>> {
        heap.mutate(|m| m.root(self.node(m, id)))
    }

    pub fn record(&self, id: u64) {
        self.0.borrow_mut().push(id);
    }

    /// The dead in ascending order. One that was dropped twice is there twice.
    pub fn sorted(&self) -> Vec<u64> {
        let mut ids = self.0.borrow().clone();
        ids.sort_unstable();
        ids
    }

    /// Checks that each of `ids`, which ascend, has been dropped once, and nothing else has.
    #[track_caller]
    pub fn assert_are(&self, ids: impl IntoIterator<Item = u64>) {
        assert_eq!(self.sorted(), Vec::from_iter(ids), "the dead, and those expected");
    }

    /// Collects, and checks that the dead are `ids`, or nobody if the collector frees nothing.
    #[track_caller]
    pub fn assert_collected(&self, heap: &mut Heap, ids: impl IntoIterator<Item = u64>) {
        heap.collect();
        let frees = heap.collector().properties().frees_garbage;
        self.assert_are(ids.into_iter().filter(|_| frees));
    }
}

/// Calls a closure when it is dropped.
pub struct OnDrop(Option<Box<dyn FnOnce()>>);

impl OnDrop {
    pub fn new(action: impl FnOnce() + 'static) -> Self {
        Self(Some(Box::new(action)))
    }
}

impl Drop for OnDrop {
    fn drop(&mut self) {
        self.0.take().expect("a value was dropped twice")();
    }
}

/// A numbered value with a destructor.
#[derive(Trace)]
pub struct Token {
    pub id: u64,
    #[trace(skip)]
    on_drop: OnDrop,
}

impl Token {
    /// A token whose destructor is `action`.
    pub fn running(action: impl FnOnce() + 'static) -> Self {
        Self { id: 0, on_drop: OnDrop::new(action) }
    }
}

#[derive(Trace)]
pub struct Node<'gc> {
    pub token: Token,
    pub next: Member<'gc, Node<'gc>>,
}

/// The number of the node that `root` holds.
pub fn id_of(heap: &mut Heap, root: &Root<Node<'static>>) -> u64 {
    heap.mutate(|m| root.get(m).token.id)
}

/// Checks that `heap` is sound, and still allocates, keeps and frees.
#[track_caller]
pub fn assert_usable(heap: &mut Heap) {
    heap.verify().unwrap();
    let deaths = Deaths::default();
    let kept = deaths.rooted_node(heap, 0);
    drop(deaths.rooted_node(heap, 1));
    deaths.assert_collected(heap, [1]);
    assert_eq!(id_of(heap, &kept), 0);
    heap.verify().unwrap();
}
