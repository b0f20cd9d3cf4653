//! Panics in the user's code: in `mutate`, in what a `GcVec` calls, and in a `trace`.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use sump::{GcVec, Heap, Mutator, Rebrand, Root, Trace, Visitor, VisitorMut};

use crate::fixtures::{Deaths, OnDrop, Token, assert_usable};
use crate::load::churn;
use crate::panics::assert_panics;
use crate::setup::{on_every_freeing_setup, on_every_setup, through_collections};

#[test]
fn a_panic_in_mutate_keeps_its_writes_and_leaves_the_heap_usable() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let old = deaths.rooted_node(&mut heap, 0);
        heap.collect();
        assert_panics("half way", || {
            heap.mutate(|m| {
                old.get(m).next.set(m, Some(deaths.node(m, 1)));
                let _unwound = m.root(deaths.node(m, 2));
                panic!("half way");
            })
        });
        through_collections(&mut heap, |heap| {
            assert_eq!(heap.mutate(|m| old.get(m).next.get().unwrap().token.id), 1);
        });
        deaths.assert_collected(&mut heap, [2]);
        assert_usable(&mut heap);
    });
}

fn rooted_vector<T>(heap: &mut Heap) -> Root<GcVec<'static, T>>
where
    T: for<'gc> Trace<'gc> + 'static,
{
    heap.mutate(|m| m.root(m.alloc(GcVec::<T>::new())))
}

#[test]
fn a_panic_in_an_iterator_leaves_a_vector_with_what_it_gave() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let vector = rooted_vector::<Token>(&mut heap);
        let tokens = (0..100).map(|id| if id < 40 { deaths.token(id) } else { panic!("no more") });
        assert_panics("no more", || heap.mutate(|m| vector.get(m).extend(m, tokens)));

        through_collections(&mut heap, |heap| {
            heap.mutate(|m| assert!(vector.get(m).as_slice(m).iter().map(|it| it.id).eq(0..40)));
        });
        deaths.assert_are([]);
        drop(heap);
        deaths.assert_are(0..40);
    });
}

#[test]
fn a_panic_in_clone_leaves_a_vector_with_whole_elements() {
    /// Its clones share a count, and the tenth cannot be made.
    #[derive(Trace)]
    struct Scarce(#[trace(skip)] Arc<()>);

    impl Clone for Scarce {
        fn clone(&self) -> Self {
            assert!(Arc::strong_count(&self.0) < 10, "no more");
            Self(Arc::clone(&self.0))
        }
    }

    on_every_setup(|setup| {
        let (mut heap, count) = (setup.heap(), Arc::new(()));
        let vector = rooted_vector::<Scarce>(&mut heap);
        let value = Scarce(Arc::clone(&count));
        assert_panics("no more", || heap.mutate(|m| vector.get(m).resize(m, 100, value)));

        through_collections(&mut heap, |heap| {
            assert_eq!(heap.mutate(|m| vector.get(m).len()), Arc::strong_count(&count) - 1);
        });
        drop(heap);
        assert_eq!(Arc::strong_count(&count), 1);
    });
}

#[test]
fn a_panic_in_an_elements_destructor_drops_nothing_twice() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let vector = rooted_vector::<Token>(&mut heap);
        heap.mutate(|m| {
            vector.get(m).extend(m, (0..10).map(|id| deaths.token(id)));
            vector.get(m).insert(m, 5, Token::running(|| panic!("will not go")));
        });
        assert_panics("will not go", || heap.mutate(|m| vector.get(m).truncate(m, 2)));
        assert_usable(&mut heap);
        drop(heap);
        deaths.assert_are(0..10);
    });
}

/// A value whose tracing panics once its switch is on.
struct Tripwire(Arc<AtomicBool>);

impl Tripwire {
    fn touch(&self) {
        assert!(!self.0.load(Ordering::Relaxed), "tripped");
    }
}

// SAFETY: the type has no lifetime.
unsafe impl Rebrand<'_> for Tripwire {
    type Branded = Self;
}

// SAFETY: the type has no edges to report, and the switch is atomic.
unsafe impl Trace<'_> for Tripwire {
    const HAS_EDGES: bool = true;

    fn trace<V: Visitor>(this: &Self, _: &mut V) {
        this.touch();
    }

    fn trace_mut<V: VisitorMut>(this: &mut Self, _: &mut V) {
        this.touch();
    }
}

/// Checks that `action` itself panics, because the heap is poisoned.
#[track_caller]
fn heap_refuses(heap: &mut Heap, action: impl for<'gc> FnOnce(Mutator<'gc>)) {
    assert_panics("poisoned", || {
        heap.mutate(|m| {
            action(m);
            panic!("the action was allowed");
        })
    });
}

/// Has `collect` meet a tripwire half way through the live objects.
fn check_panicking_trace(collect: fn(&mut Heap)) {
    on_every_freeing_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let mut root = None;
        assert_panics("tripped", || {
            heap.mutate(|m| {
                let link = |id| {
                    let tripwire = Tripwire(Arc::new(AtomicBool::new(id == 50)));
                    m.alloc((deaths.node(m, id), tripwire))
                };
                root = Some(m.root(m.alloc((0..100).map(link).collect::<Vec<_>>())));
            });
            collect(&mut heap);
        });
        deaths.assert_are([]);

        assert_panics("poisoned", || heap.mutate(|_| ()));
        assert_panics("poisoned", || heap.collect());
        // Not only at the end of the call: nothing that is half moved may be read before then.
        heap_refuses(&mut heap, |m| _ = root.as_ref().unwrap().get(m));
        heap_refuses(&mut heap, |m| _ = m.alloc(0));
        drop((heap, root));
        let dead = deaths.sorted();
        assert!(dead.is_sorted_by(|a, b| a < b), "some were dropped twice: {dead:?}");
        assert_usable(&mut setup.heap());
    });
}

#[test]
fn a_panic_in_trace_during_collect_poisons_the_heap() {
    check_panicking_trace(Heap::collect);
}

#[test]
fn a_panic_in_trace_at_a_safepoint_poisons_the_heap() {
    check_panicking_trace(|heap| (0..3).for_each(|_| churn(heap)));
}

#[test]
fn every_element_of_a_dead_vector_is_dropped_though_several_panic() {
    on_every_setup(|setup| {
        let deaths = Deaths::default();
        assert_panics("element", || {
            let mut heap = setup.heap();
            heap.mutate(|m| {
                let bomb = || Token::running(|| panic!("element"));
                GcVec::new().extend(m, [bomb(), deaths.token(0), bomb(), deaths.token(1)]);
            });
            heap.collect();
        });
        deaths.assert_are(0..2);
    });
}

#[test]
fn a_destructor_that_panics_at_a_safepoint_during_unwinding_does_not_abort() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let bomb = heap.mutate(|m| m.root(m.alloc(Token::running(|| panic!("second")))));
        assert_panics("first", || {
            let _guard = OnDrop::new(move || {
                drop(bomb);
                heap.collect();
            });
            panic!("first");
        });
    });
}
