//! Each collector that bounds its pauses: no safepoint does much of any kind of work.

use std::rc::Rc;
use std::time::Duration;

use sump::{Collector, Gc, GcMap, GcVec, Heap, Untraced, Weak, WeakMap};

use crate::cycles::{assert_sliced, builder, finely_sliced, run_until, slicing, slide_window};
use crate::fixtures::{heap_with, rooted_items, rooted_tree};
use crate::load::{KIB, MIB};

/// Checks that what `build` keeps alive, which has so many `objects`, is traced in slices.
fn check_sliced<T>(objects: u64, build: fn(&mut Heap) -> T) {
    for collector in slicing() {
        let mut heap = finely_sliced(collector);
        let _kept = build(&mut heap);
        heap.collect();
        assert_sliced(&mut heap, objects);
    }
}

#[test]
fn a_large_tree_is_traced_in_slices() {
    check_sliced(1_000_000, |heap| rooted_tree(heap, 19));
}

#[test]
fn a_million_roots_are_traced_in_slices() {
    check_sliced(1_000_000, |heap| rooted_items(heap, 1_000_000));
}

#[test]
fn a_vector_of_two_million_edges_is_traced_in_slices() {
    check_sliced(2_000_000, |heap| {
        heap.mutate(|m| {
            let vector = m.alloc(GcVec::new());
            vector.extend(m, (0..2_000_000u64).map(|number| m.alloc(number)));
            m.root(vector)
        })
    });
}

#[test]
fn a_large_map_is_traced_in_slices() {
    check_sliced(300_000, |heap| {
        heap.mutate(|m| {
            let map = m.alloc(GcMap::new());
            (0..300_000u64).for_each(|key| _ = map.insert(m, key, m.alloc(key)));
            m.root(map)
        })
    });
}

/// How many calls of 1,000 steps a cycle spends in `phase`.
fn slices_in(heap: &mut Heap, phase: &str) -> usize {
    let next = || Some(heap.__step(1000)).filter(|&next| next != "idle");
    std::iter::from_fn(next).filter(|&next| next == phase).count()
}

/// Counting objects cannot show this, since scanning an edge again traces nothing.
#[test]
fn roots_and_arrays_are_scanned_in_slices_though_they_lead_to_one_object() {
    for collector in slicing() {
        let mut heap = heap_with(collector);
        let _kept = heap.mutate(|m| {
            let array = m.alloc_slice(&vec![m.alloc(0u64); 200_000]);
            Vec::from_iter((0..200_000).map(|_| m.root(array)))
        });
        heap.collect();
        assert!(slices_in(&mut heap, "roots") > 20, "{collector}");
        assert!(slices_in(&mut heap, "mark") > 200, "{collector}");
    }
}

#[test]
fn weak_edges_and_ephemerons_are_decided_in_slices() {
    for (collector, phase) in slicing().flat_map(|it| [(it, "ephemerons"), (it, "weak")]) {
        let mut heap = heap_with(collector);
        let _kept = heap.mutate(|m| {
            let (map, keys) = (WeakMap::new(), m.alloc_slice_with(20_000, |key| m.alloc(key)));
            keys.iter().for_each(|&key| _ = map.insert(m, key, 0u64));
            let edges: Gc<[Weak<usize>]> = m.alloc_slice_with(20_000, |at| Weak::new(m, keys[at]));
            m.root(m.alloc((map, keys, edges)))
        });
        heap.collect();
        assert!(slices_in(&mut heap, phase) > 20, "{collector}, {phase}");
    }
}

#[test]
fn destructors_run_in_slices() {
    const COUNT: usize = 300_000;
    for collector in slicing() {
        let (mut heap, token) = (finely_sliced(collector), Rc::new(()));
        let doomed = heap.mutate(|m| {
            m.root(m.alloc_slice_with(COUNT, |_| m.alloc(Untraced(Rc::clone(&token)))))
        });
        heap.collect();
        drop(doomed);
        let (majors, mut left) = (heap.stats().major_collections, COUNT);
        heap.start_collection();
        run_until(&mut heap, |heap| {
            let before = std::mem::replace(&mut left, Rc::strong_count(&token) - 1);
            assert!(before - left <= COUNT / 10, "{collector}: {} at once", before - left);
            heap.stats().major_collections > majors
        });
        assert_eq!(left, 0, "{collector}");
    }
}

#[test]
fn a_program_that_outruns_the_collector_is_never_refused_below_its_limit() {
    for (collector, threads) in slicing().flat_map(|it| [(it, 1), (it, 2)]) {
        let builder = builder(collector, threads).pause_goal(Duration::from_nanos(1));
        let most = slide_window(&mut builder.limit(24 * MIB).build().unwrap(), 128 * MIB, MIB);
        assert!(most <= 24 * MIB, "{collector}: {most} bytes");
    }
}

#[test]
fn a_pause_goal_of_zero_is_refused() {
    for &collector in Collector::ALL {
        let error = builder(collector, 1).pause_goal(Duration::ZERO).build().err().unwrap();
        assert!(error.to_string().contains("pause goal"), "{error}");
    }
}

#[test]
fn the_heap_stays_bounded_with_the_least_pause_goal_and_the_greatest() {
    for collector in slicing() {
        for goal in [Duration::from_nanos(1), Duration::MAX] {
            let mut heap = builder(collector, 2).pause_goal(goal).build().unwrap();
            let most = slide_window(&mut heap, 256 * MIB, 64 * KIB);
            assert!(most < 128 * MIB, "{collector}, {goal:?}: {most} bytes");
            heap.verify().unwrap();
        }
    }
}
