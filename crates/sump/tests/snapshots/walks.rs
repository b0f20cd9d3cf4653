use std::cell::Cell;

use sump::{Finalizer, Gc, GcVec, Member, Weak, WeakMap};

use crate::fixtures::{Deaths, Node, assert_usable};
use crate::panics::assert_panics;
use crate::setup::{on_every_freeing_setup, on_every_setup, through_collections};

#[test]
fn a_walk_visits_each_reachable_object_once_and_no_garbage() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let _ring = heap.mutate(|m| {
            let [a, b, _garbage] = [0, 1, 2].map(|id| deaths.node(m, id));
            a.next.set(m, Some(b));
            b.next.set(m, Some(a));
            m.root(m.alloc((a, b, m.alloc_slice(&[0u8; 100_000]))))
        });
        through_collections(&mut heap, |heap| {
            heap.walk(|_, live| {
                let mut ids = Vec::from_iter(live.of_type::<Node>().map(|node| node.token.id));
                ids.sort_unstable();
                assert_eq!((ids, live.len(), live.iter().count()), (vec![0, 1], 4, 4));
                let largest = live.iter().max_by_key(|object| object.size()).unwrap();
                assert_eq!((largest.type_name(), largest.size()), ("[u8]", 100_016));
                assert!(largest.downcast::<Node>().is_none());
            });
        });
    });
}

#[test]
fn a_walk_follows_ephemerons_with_live_keys_and_no_weak_edge() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let (_kept, doomed) = heap.mutate(|m| {
            let (map, [first, second, dead]) =
                (WeakMap::new(), [1u8, 2, 3].map(|key| m.alloc(key)));
            map.insert(m, second, (m.alloc(0), 20u32));
            map.insert(m, first, (second, 10));
            map.insert(m, dead, (m.alloc(4), 30));
            (m.root(m.alloc((map, first, Weak::new(m, dead)))), m.root(dead))
        });
        drop(doomed);
        let sums = heap.walk(|_, live| {
            let values = live.of_type::<(Gc<u8>, u32)>().map(|value| value.1);
            (live.of_type::<u8>().map(|key| *key).sum::<u8>(), values.sum::<u32>())
        });
        assert_eq!(sums, (1 + 2, 10 + 20));
    });
}

#[test]
fn a_walk_finds_what_waits_in_a_finalizer() {
    on_every_freeing_setup(|setup| {
        let mut heap = setup.heap();
        let _finalizer = heap.mutate(|m| {
            let finalizer = m.alloc(Finalizer::new());
            finalizer.register(m, m.alloc('x'));
            m.root(finalizer)
        });
        heap.collect();
        assert_eq!(heap.walk(|_, live| live.of_type::<char>().count()), 1);
    });
}

#[test]
fn a_walk_can_write_allocate_and_root() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let first = deaths.rooted_node(&mut heap, 0);
        heap.collect();
        let found = heap.walk(|m, live| {
            let node = live.of_type::<Node>().next().unwrap();
            node.next.set(m, Some(deaths.node(m, 1)));
            assert_eq!(live.len(), 1);
            m.root(node)
        });
        drop(first);
        deaths.assert_collected(&mut heap, []);
        assert_eq!(heap.mutate(|m| found.get(m).next.get().unwrap().token.id), 1);
    });
}

#[test]
fn a_walk_gives_no_way_into_a_root_stack() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let stack = heap.mutate(|m| m.root_stack::<u8>());
        heap.mutate(|m| stack.open(m).push(1));
        heap.walk(|_, live| {
            assert_eq!(live.len(), 2);
            assert_eq!(live.of_type::<(GcVec<u8>, Cell<bool>)>().count(), 0);
            assert_eq!(live.of_type::<GcVec<u8>>().count(), 0);
        });
    });
}

#[test]
fn a_shared_heap_is_walked_only_between_calls() {
    on_every_setup(|setup| {
        let heap = setup.heap().into_shared();
        let _kept = heap.mutate(|m| m.root(m.alloc(Member::<u8>::null())));
        assert_eq!(heap.walk(|_, live| heap.mutate(|_| live.len())), 1);
        assert_panics("inside `mutate`", || heap.mutate(|_| heap.walk(|_, live| live.len())));
        assert_panics("inside `mutate`", || heap.mutate(|_| heap.write_heap_snapshot(Vec::new())));
    });
}

#[test]
fn a_panic_in_a_walk_leaves_the_heap_usable() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        assert_panics("enough", || heap.walk(|_, _| panic!("enough")));
        assert_usable(&mut heap);
    });
}
