//! `lxr`: counts free most garbage a little at a time, and a trace frees the rest.

use std::rc::Rc;

use sump::{Collector, Gc, GcVec, Heap, Untraced};

use crate::cycles::{builder, finely_sliced, large_ballast, run_to_end_of_cycle, run_until};
use crate::deaths::Deaths;
use crate::fixtures::{addresses, assert_intact, heap_with, rooted_items, rooted_tree, thin};
use crate::load::{Ballast, KIB, MIB, churn, make_garbage};
use crate::spy::ambush_helper;
use crate::work::{Work, chain, lengthen, ring};

fn lxr() -> (Heap, Deaths) {
    (heap_with(Collector::Lxr), Deaths::default())
}

/// Ends a few epochs, which is enough for the counts of a small change to settle.
fn settle(heap: &mut Heap) {
    let epochs = heap.stats().minor_collections;
    run_until(heap, |heap| heap.stats().minor_collections >= epochs + 4);
}

#[test]
fn young_garbage_dies_with_no_counting() {
    let (mut heap, deaths) = lxr();
    let _old = rooted_tree(&mut heap, 10);
    heap.collect();
    let work = Work::of(&mut heap, |heap| {
        // Neither a root nor a cycle matters, if it is gone by the end of the epoch.
        drop(heap.mutate(|m| m.root(ring(m, &deaths, 0..100))));
        settle(heap);
    });
    assert_eq!(work, Work::default());
    deaths.assert_are(0..100);
}

#[test]
fn the_writes_of_a_whole_epoch_to_one_cell_coalesce() {
    let (mut heap, deaths) = lxr();
    let holder = heap.mutate(|m| m.root(chain(m, &deaths, [1000, 0])[0]));
    heap.collect();
    let work = Work::of(&mut heap, |heap| {
        for id in 1..100 {
            heap.mutate(|m| holder.get(m).next.set(m, Some(deaths.node(m, id))));
        }
        settle(heap);
    });
    assert_eq!(work.count_updates, 2);
    deaths.assert_are(0..99);
}

#[test]
fn old_garbage_with_no_cycle_is_freed_with_no_trace() {
    let (mut heap, deaths) = lxr();
    let first = heap.mutate(|m| m.root(chain(m, &deaths, 0..100)[0]));
    heap.collect();
    drop(first);
    assert_eq!(Work::of(&mut heap, settle), Work { count_updates: 100, ..Work::default() });
    deaths.assert_are(0..100);
}

#[test]
fn the_decrements_of_a_huge_structure_are_spread_over_safepoints() {
    const NODES: u64 = (1 << 20) - 1;
    let mut heap = finely_sliced(Collector::Lxr);
    let tree = rooted_tree(&mut heap, 19);
    heap.collect();
    drop(tree);
    let (start, mut most) = (heap.stats(), 0);
    let mut updates = start.count_updates;
    run_until(&mut heap, |heap| {
        let before = std::mem::replace(&mut updates, heap.stats().count_updates);
        most = most.max(updates - before);
        updates == start.count_updates + NODES
    });
    assert!(most < NODES / 10, "{most} at once");
    assert_eq!(heap.stats().traced_objects, start.traced_objects);
    assert!(heap.stats().live_bytes < MIB);
}

#[test]
fn stuck_counts_and_cycles_wait_for_the_trace() {
    let (mut heap, deaths) = lxr();
    let doomed = heap.mutate(|m| {
        let (counted, stuck) = ([deaths.node(m, 0); 14], [deaths.node(m, 1); 15]);
        m.root(m.alloc((counted, stuck, ring(m, &deaths, 2..5))))
    });
    heap.collect();
    drop(doomed);
    settle(&mut heap);
    deaths.assert_are([0]);

    let majors = heap.stats().major_collections;
    heap.start_collection();
    run_until(&mut heap, |heap| heap.stats().major_collections > majors);
    deaths.assert_are(0..5);
}

#[test]
fn the_trace_runs_on_the_helper_and_counts_free_nothing_until_its_end() {
    let (mut heap, deaths) = (builder(Collector::Lxr, 2).build().unwrap(), Deaths::default());
    let (_ballast, counted) = (large_ballast(&mut heap), deaths.rooted_node(&mut heap, 3));
    let cycle = heap.mutate(|m| m.root(ring(m, &deaths, 0..3)));
    let _burrow = ambush_helper(&mut heap, || ());
    drop((counted, cycle));
    run_to_end_of_cycle(&mut heap);
    deaths.assert_are([]);
    settle(&mut heap);
    deaths.assert_are([3]);

    heap.start_collection();
    run_to_end_of_cycle(&mut heap);
    deaths.assert_are(0..4);
}

#[test]
fn dead_cycles_alone_bring_on_traces() {
    let (mut heap, _) = lxr();
    let mut window = vec![None; 100];
    for index in (0..100).cycle().take(6000) {
        window[index] = lengthen(&mut heap, None, 1000);
        assert!(heap.stats().live_bytes < 64 * MIB);
    }
    assert!(heap.stats().promoted_bytes > 128 * MIB as u64);
}

#[test]
fn survivors_are_evacuated_only_while_most_of_an_epoch_dies() {
    let (mut heap, mut ballast) = (heap_with(Collector::Lxr), Ballast::default());
    let mut moved_share = |garbage: usize, kept: usize| {
        let mut run = |heap: &mut Heap| {
            for _ in 0..100 {
                (0..garbage).for_each(|_| heap.mutate(make_garbage));
                assert!(ballast.grow(heap, kept));
            }
        };
        run(&mut heap);
        let work = Work::of(&mut heap, run);
        work.moved_bytes as f64 / work.promoted_bytes as f64
    };
    let shares = [moved_share(1, KIB), moved_share(0, 32 * KIB), moved_share(1, KIB)];
    assert_eq!(shares, [1.0, 0.0, 1.0]);
    ballast.check(&mut heap);
}

#[test]
fn a_huge_call_is_counted_in_slices_while_the_program_writes_to_what_it_made() {
    const LEN: usize = 500_000;
    let (mut heap, token) = (finely_sliced(Collector::Lxr), Rc::new(()));
    let vector = heap.mutate(|m| {
        let vector = m.alloc(GcVec::new());
        vector.extend(m, (0..LEN).map(|number| m.alloc((number, Untraced(Rc::clone(&token))))));
        m.root(vector)
    });
    let (mut most, mut calls) = (heap.stats().count_updates, 0);
    while heap.stats().minor_collections == 0 {
        calls += 1;
        // A new object takes the place of one that is counted, or of one that is not yet.
        let (at, token) = (calls * 7919 % LEN, Untraced(Rc::clone(&token)));
        let write = |heap: &mut Heap| {
            heap.mutate(|m| {
                vector.get(m).set(m, at, m.alloc((at, token)));
                make_garbage(m);
            });
        };
        most = most.max(Work::of(&mut heap, write).count_updates);
    }
    assert!(most < LEN as u64 / 10, "{most} at once");
    assert_eq!(heap.stats().moved_bytes, 0);
    heap.verify().unwrap();
    heap.mutate(|m| assert!(vector.get(m).iter().map(|item: Gc<(usize, _)>| item.0).eq(0..LEN)));

    drop(vector);
    run_until(&mut heap, |_| Rc::strong_count(&token) == 1);
}

#[test]
fn old_objects_move_only_in_collect_which_compacts_a_fragmented_heap() {
    let (mut heap, _) = lxr();
    let all = rooted_items(&mut heap, 200_000);
    heap.collect();
    let items = thin(all, 16);
    let before = addresses(&mut heap, &items);
    heap.start_collection();
    run_to_end_of_cycle(&mut heap);
    churn(&mut heap);
    assert_eq!(addresses(&mut heap, &items), before);

    let fragmented = heap.stats().committed_bytes;
    heap.collect();
    assert!(heap.stats().committed_bytes < fragmented / 8, "{:?}", heap.stats());
    assert_intact(&mut heap, &items, 16);

    // The copies have their counts.
    drop(items);
    let work = Work::of(&mut heap, |heap| {
        run_until(heap, |heap| heap.stats().live_bytes < 100 * KIB);
    });
    assert_eq!(work.traced_objects, 0);
}
