//! Roots, in any order and for any length of time.

use std::cell::RefCell;
use std::sync::Arc;
use std::{mem, thread};

use sump::{Gc, GcVec, Heap, Root};

use crate::fixtures::{Deaths, Token, assert_usable, id_of};
use crate::load::churn;
use crate::panics::assert_panics;
use crate::setup::{on_every_setup, through_collections};

#[test]
fn roots_are_dropped_in_any_order_and_their_slots_used_again() {
    const COUNT: u64 = 3000;
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let mut roots = Vec::new();
        let mut dropped = Vec::new();
        for round in 0..3 {
            let ids = round * COUNT..(round + 1) * COUNT;
            heap.mutate(|m| roots.extend(ids.map(|id| (id, m.root(deaths.node(m, id))))));
            churn(&mut heap);
            for step in 0..COUNT as usize * 2 / 3 {
                dropped.push(roots.swap_remove(step * 7919 % roots.len()).0);
            }
            dropped.sort_unstable();
            deaths.assert_collected(&mut heap, dropped.iter().copied());
            heap.mutate(|m| assert!(roots.iter().all(|(id, root)| root.get(m).token.id == *id)));
        }
    });
}

#[test]
fn an_object_lives_until_the_last_clone_of_its_root_is_dropped() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let mut root = deaths.rooted_node(&mut heap, 3);
        through_collections(&mut heap, |heap| {
            let clone = root.clone();
            drop(mem::replace(&mut root, clone));
            assert_eq!(id_of(heap, &root), 3);
            deaths.assert_are([]);
        });
        drop(root);
        deaths.assert_collected(&mut heap, [3]);
    });
}

#[test]
fn a_pointer_outlives_the_root_that_gave_it() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let first = deaths.rooted_node(&mut heap, 3);
        let second = heap.mutate(|m| {
            let node = first.get(m);
            drop(first);
            assert_eq!(node.token.id, 3);
            m.root(node)
        });
        deaths.assert_collected(&mut heap, []);
        assert_eq!(id_of(&mut heap, &second), 3);
    });
}

#[test]
fn a_recursive_function_collects_with_rooted_frames_below_it() {
    fn descend(heap: &mut Heap, deaths: &Deaths, depth: u64) {
        let frame = deaths.rooted_node(heap, depth);
        if depth > 0 {
            descend(heap, deaths, depth - 1);
        }
        deaths.assert_collected(heap, 0..depth);
        assert_eq!(id_of(heap, &frame), depth);
    }
    on_every_setup(|setup| descend(&mut setup.heap(), &Deaths::default(), 20));
}

#[test]
fn a_forgotten_root_keeps_its_object_until_the_heap_drops() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        mem::forget(deaths.rooted_node(&mut heap, 0));
        through_collections(&mut heap, |_| deaths.assert_are([]));
        drop(heap);
        deaths.assert_are([0]);
    });
}

#[test]
fn a_root_that_outlives_its_heap_is_cloned_and_dropped() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let root = deaths.rooted_node(&mut heap, 0);
        drop(heap);
        deaths.assert_are([0]);

        let mut later = setup.heap();
        let kept = deaths.rooted_node(&mut later, 1);
        drop((root.clone(), root));
        later.collect();
        deaths.assert_are([0]);
        assert_eq!(id_of(&mut later, &kept), 1);
    });
}

#[test]
fn a_root_refuses_another_heap() {
    on_every_setup(|setup| {
        let (mut own, mut other) = (setup.heap(), setup.heap());
        let root = Deaths::default().rooted_node(&mut own, 4);
        assert_panics("heap", || id_of(&mut other, &root));
        assert_eq!(id_of(&mut own, &root), 4);
        assert_usable(&mut other);
    });
}

#[test]
fn a_root_refuses_the_heaps_that_take_its_own_heaps_place() {
    on_every_setup(|setup| {
        let deaths = Deaths::default();
        let stale = deaths.rooted_node(&mut setup.heap(), 0);
        for id in 1..5 {
            let mut later = setup.heap();
            let _in_the_same_slot = deaths.rooted_node(&mut later, id);
            assert_panics("heap", || id_of(&mut later, &stale));
        }
    });
}

#[test]
fn a_heap_and_its_root_die_in_thread_locals_in_either_order() {
    thread_local! {
        static HEAP: RefCell<Option<Heap>> = const { RefCell::new(None) };
        static ROOT: RefCell<Option<Root<Token>>> = const { RefCell::new(None) };
    }
    on_every_setup(|setup| {
        for root_first in [false, true] {
            let shared = Arc::new(());
            let held = Arc::clone(&shared);
            let body = move || {
                // First use fixes the order of thread-local destructors, sump's own included.
                if root_first {
                    ROOT.set(None);
                }
                HEAP.set(None);
                let mut heap = setup.heap();
                let token = Token::running(move || drop(held));
                ROOT.set(Some(heap.mutate(|m| m.root(m.alloc(token)))));
                heap.collect();
                HEAP.set(Some(heap));
            };
            thread::spawn(body).join().unwrap();
            assert_eq!(Arc::strong_count(&shared), 1);
        }
    });
}

#[test]
fn a_destructor_drops_every_kind_of_handle() {
    on_every_setup(|setup| {
        for with_the_heap in [false, true] {
            let (mut heap, deaths) = (setup.heap(), Deaths::default());
            let owner = heap.mutate(|m| {
                let [a, b, c, d] = [0, 1, 2, 3].map(|id| m.alloc(deaths.token(id)));
                let stack = m.root_stack::<Gc<'_, Token>>();
                stack.open(m).push(a);
                let handles = (stack, m.pin(b), m.send_root(c), m.weak_root(d));
                m.root(m.alloc(Token::running(move || drop(handles))))
            });
            deaths.assert_collected(&mut heap, [3]);
            drop(owner);
            if !with_the_heap {
                heap.collect();
                deaths.assert_collected(&mut heap, 0..4);
            }
            drop(heap);
            deaths.assert_are(0..4);
        }
    });
}

#[test]
fn an_objects_type_is_inferred_from_its_roots() {
    let mut heap = Heap::new();
    let number: Root<u64> = heap.mutate(|m| m.root(m.alloc(1 << 40)));
    let vector: Root<GcVec<u64>> = heap.mutate(|m| m.root(m.alloc(GcVec::new())));
    heap.mutate(|m| vector.get(m).push(m, *number.get(m)));
    assert_eq!(heap.mutate(|m| vector.get(m).get(0)), Some(1 << 40));
}
