//! Entering a heap again through its shared handle.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::mpsc;
use std::thread;

use sump::{Gc, SharedHeap};

use crate::fixtures::{Deaths, Token};
use crate::load::make_garbage;
use crate::panics::{assert_panics, panic_message};
use crate::setup::{on_every_freeing_setup, on_every_setup};

/// Checks that `heap` is out of every call: a safepoint is reached, and `collect` is allowed.
#[track_caller]
fn assert_at_rest(heap: &SharedHeap) {
    let deaths = Deaths::default();
    let kept = heap.mutate(|m| {
        deaths.node(m, 0);
        m.request_collection();
        m.root(deaths.node(m, 1))
    });
    deaths.assert_are(heap.collector().properties().frees_garbage.then_some(0));
    heap.collect();
    assert_eq!(heap.mutate(|m| kept.get(m).token.id), 1);
}

#[test]
fn only_the_outermost_call_ends_in_a_safepoint() {
    on_every_setup(|setup| {
        let (heap, deaths) = (setup.heap().into_shared(), Deaths::default());
        let callback = heap.clone();
        heap.mutate(|m| {
            let unrooted = deaths.node(m, 0);
            let address = Gc::as_ptr(unrooted);
            for _ in 0..500 {
                callback.mutate(|m| {
                    callback.mutate(make_garbage);
                    m.request_collection();
                });
            }
            deaths.assert_are([]);
            assert_eq!((unrooted.token.id, Gc::as_ptr(unrooted)), (0, address));
            assert_eq!(heap.stats().minor_collections + heap.stats().major_collections, 0);
        });
        deaths.assert_are(setup.frees_garbage().then_some(0));
    });
}

#[test]
fn roots_carry_objects_into_and_out_of_a_nested_call() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let old = deaths.rooted_node(&mut heap, 0);
        heap.collect();
        let heap = heap.into_shared();
        heap.mutate(|m| {
            let argument = m.root(deaths.node(m, 1));
            let result = heap.mutate(|m| {
                old.get(m).next.set(m, Some(argument.get(m)));
                m.root(deaths.node(m, 2))
            });
            old.get(m).next.get().unwrap().next.set(m, Some(result.get(m)));
        });
        (0..500).for_each(|_| heap.mutate(make_garbage));
        deaths.assert_are([]);
        let last = heap.mutate(|m| Some(old.get(m).next.get()?.next.get()?.token.id));
        assert_eq!(last, Some(2));
    });
}

#[test]
fn an_initialiser_enters_the_heap_again() {
    on_every_setup(|setup| {
        let heap = setup.heap().into_shared();
        let root = heap.mutate(|m| {
            m.root(m.alloc_slice_with(50, |n| heap.mutate(|m| m.root(m.alloc(n))).get(m)))
        });
        heap.collect();
        heap.mutate(|m| assert!(root.get(m).iter().map(|n| **n).eq(0..50)));
    });
}

#[test]
fn collect_inside_a_call_panics_and_frees_nothing() {
    on_every_setup(|setup| {
        let (heap, deaths) = (setup.heap().into_shared(), Deaths::default());
        heap.mutate(|m| {
            let unrooted = deaths.node(m, 0);
            assert_panics("mutate", || heap.collect());
            assert_panics("mutate", || heap.mutate(|_| heap.collect()));
            deaths.assert_are([]);
            assert_eq!(unrooted.token.id, 0);
        });
        assert_at_rest(&heap);
    });
}

#[test]
fn a_panic_unwinds_through_nested_calls_and_may_be_caught_between_them() {
    on_every_setup(|setup| {
        let (heap, deaths) = (setup.heap().into_shared(), Deaths::default());
        let fail_two_deep = || heap.mutate(|_| heap.mutate(|_| panic!("in a callback")));
        assert_panics("in a callback", fail_two_deep);
        assert_at_rest(&heap);

        heap.mutate(|m| {
            let unrooted = deaths.node(m, 0);
            m.request_collection();
            assert_panics("in a callback", fail_two_deep);
            heap.mutate(make_garbage);
            deaths.assert_are([]);
            assert_eq!(unrooted.token.id, 0);
        });
        assert_at_rest(&heap);
    });
}

#[test]
fn a_destructor_cannot_enter_its_own_heap() {
    let entries: [fn(&SharedHeap); 2] = [|heap| heap.mutate(make_garbage), SharedHeap::collect];
    on_every_freeing_setup(|setup| {
        for enter in entries {
            let (heap, deaths) = (setup.heap().into_shared(), Deaths::default());
            let handle = heap.clone();
            let roots = heap.mutate(|m| {
                let token = Token::running(move || enter(&handle));
                m.root(m.alloc((deaths.node(m, 0), m.alloc(token), deaths.node(m, 1))))
            });
            drop(roots);
            assert_panics("destructor", || heap.collect());
            deaths.assert_are([0, 1]);
            assert_at_rest(&heap);
        }
    });
}

#[test]
fn a_destructor_that_catches_its_refusal_leaves_the_safepoint_undisturbed() {
    on_every_freeing_setup(|setup| {
        let (heap, messages) = (setup.heap().into_shared(), Rc::new(RefCell::new(Vec::new())));
        heap.mutate(|m| {
            for _ in 0..3 {
                let (handle, messages) = (heap.clone(), Rc::clone(&messages));
                let enter = move || panic_message(|| handle.mutate(make_garbage));
                m.alloc(Token::running(move || messages.borrow_mut().push(enter())));
            }
            m.request_collection();
        });
        assert_eq!(messages.borrow().iter().filter(|text| text.contains("destructor")).count(), 3);
        assert_at_rest(&heap);
    });
}

#[test]
fn the_heap_drops_with_its_last_handle() {
    on_every_setup(|setup| {
        let (first, deaths) = (setup.heap().into_shared(), Deaths::default());
        let second = first.clone();
        let _root = second.mutate(|m| {
            drop(first);
            m.root(deaths.node(m, 0))
        });
        second.collect();
        deaths.assert_are([]);
        drop(second);
        deaths.assert_are([0]);
    });
}

#[test]
fn a_result_that_is_dropped_by_a_destructors_panic_can_enter_the_heap() {
    on_every_freeing_setup(|setup| {
        let heap = setup.heap().into_shared();
        assert_panics("bomb", || {
            heap.mutate(|m| {
                m.alloc(Token::running(|| panic!("bomb")));
                m.request_collection();
                let heap = heap.clone();
                Token::running(move || heap.mutate(|_| ()))
            })
        });
    });
}

#[test]
fn calls_that_end_out_of_order_reach_no_safepoint_until_the_last_has_ended() {
    /// Stands for a coroutine's stack, which the standard library does not have.
    struct Coroutine(SharedHeap);
    // SAFETY: the two threads take turns, each waiting while the other runs.
    unsafe impl Send for Coroutine {}

    on_every_setup(|setup| {
        let (heap, deaths) = (setup.heap().into_shared(), Deaths::default());
        let ((suspend, suspended), (resume, resumed)) = (mpsc::channel(), mpsc::channel());
        let coroutine = Coroutine(heap.clone());
        let second_call = move || {
            let coroutine = coroutine;
            coroutine.0.mutate(|_| suspend.send(()).map(|()| resumed.recv()).is_ok())
        };
        let second_call = heap.mutate(|m| {
            deaths.node(m, 0);
            m.request_collection();
            (thread::spawn(second_call), suspended.recv()).0
        });
        let (was_entered, dead) = (heap.is_entered(), deaths.sorted());
        // A third call outlasts the second, so that the safepoint is on this thread.
        heap.mutate(|_| {
            resume.send(()).unwrap();
            assert!(second_call.join().unwrap());
            assert!(heap.is_entered());
        });
        assert_eq!((was_entered, dead), (true, Vec::new()));
        deaths.assert_are(setup.frees_garbage().then_some(0));
        assert_at_rest(&heap);
    });
}
