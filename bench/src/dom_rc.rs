//! The `dom` workload on `Rc<RefCell>` nodes.
//!
//! The parser, the edits and the nodes' shared [`Data`] are the ones that sump runs. Only the
//! links differ: a node owns its first child and its next sibling, and the other edges are weak.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use sump_dom::workload::{self, Size};
use sump_dom::{Data, Store, Tree};

/// Loads and edits `page`, and returns the checksum.
pub fn run(page: &str) -> u64 {
    workload::run_on(&mut Counted, page, Size::FULL).expect("the page is within the limits")
}

type Link = Rc<RefCell<Node>>;

struct Node {
    parent: Weak<RefCell<Node>>,
    first_child: Option<Link>,
    last_child: Weak<RefCell<Node>>,
    previous_sibling: Weak<RefCell<Node>>,
    next_sibling: Option<Link>,
    data: Rc<Data>,
}

fn new_node(data: Rc<Data>) -> Link {
    Rc::new(RefCell::new(Node {
        parent: Weak::new(),
        first_child: None,
        last_child: Weak::new(),
        previous_sibling: Weak::new(),
        next_sibling: None,
        data,
    }))
}

/// Siblings are released in a loop, since a node may have any number. The recursion into children
/// is bounded by the parser's limit on depth.
impl Drop for Node {
    fn drop(&mut self) {
        let mut next = self.next_sibling.take();
        while let Some(sibling) = next.and_then(Rc::into_inner) {
            next = sibling.into_inner().next_sibling.take();
        }
    }
}

#[derive(Clone, Copy)]
struct Counted;

impl Store for Counted {
    type Handle = Link;
    type Tree<'batch> = Self;

    fn batch<R>(&mut self, work: impl for<'batch> FnOnce(Self::Tree<'batch>) -> R) -> R {
        work(Self)
    }
}

impl Tree for Counted {
    type Node = Link;
    type Handle = Link;

    fn hold(self, node: &Link) -> Link {
        Rc::clone(node)
    }

    fn node(self, handle: &Link) -> Link {
        Rc::clone(handle)
    }

    fn create(self, data: Data) -> Link {
        new_node(Rc::new(data))
    }

    fn shallow_clone(self, node: &Link) -> Link {
        new_node(Rc::clone(&node.borrow().data))
    }

    fn same(self, a: &Link, b: &Link) -> bool {
        Rc::ptr_eq(a, b)
    }

    fn with_data<R>(self, node: &Link, read: impl FnOnce(&Data) -> R) -> R {
        read(&node.borrow().data)
    }

    fn set_data(self, node: &Link, data: Data) {
        let shared = &mut node.borrow_mut().data;
        match Rc::get_mut(shared) {
            Some(unique) => *unique = data,
            None => *shared = Rc::new(data),
        }
    }

    fn parent(self, node: &Link) -> Option<Link> {
        node.borrow().parent.upgrade()
    }

    fn first_child(self, node: &Link) -> Option<Link> {
        node.borrow().first_child.clone()
    }

    fn last_child(self, node: &Link) -> Option<Link> {
        node.borrow().last_child.upgrade()
    }

    fn previous_sibling(self, node: &Link) -> Option<Link> {
        node.borrow().previous_sibling.upgrade()
    }

    fn next_sibling(self, node: &Link) -> Option<Link> {
        node.borrow().next_sibling.clone()
    }

    fn attach(self, parent: &Link, child: &Link, before: Option<&Link>) {
        let mut links = child.borrow_mut();
        links.parent = Rc::downgrade(parent);
        let weak = Rc::downgrade(child);
        links.previous_sibling = match before {
            Some(before) => std::mem::replace(&mut before.borrow_mut().previous_sibling, weak),
            None => std::mem::replace(&mut parent.borrow_mut().last_child, weak),
        };
        links.next_sibling = match links.previous_sibling.upgrade() {
            Some(previous) => previous.borrow_mut().next_sibling.replace(Rc::clone(child)),
            None => parent.borrow_mut().first_child.replace(Rc::clone(child)),
        };
    }

    fn remove(self, node: &Link) {
        let mut links = node.borrow_mut();
        let Some(parent) = std::mem::take(&mut links.parent).upgrade() else { return };
        let weak_previous = std::mem::take(&mut links.previous_sibling);
        let (previous, next) = (weak_previous.upgrade(), links.next_sibling.take());
        match &next {
            Some(next) => next.borrow_mut().previous_sibling = weak_previous,
            None => parent.borrow_mut().last_child = weak_previous,
        }
        match previous {
            Some(previous) => previous.borrow_mut().next_sibling = next,
            None => parent.borrow_mut().first_child = next,
        }
    }
}
