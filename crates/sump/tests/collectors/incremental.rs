//! `incremental`: allocation pays for each slice.

use sump::Collector;

use crate::cycles::{assert_never_moves, finely_sliced, run_to_end_of_cycle};
use crate::fixtures::rooted_tree;

#[test]
fn allocation_alone_starts_a_cycle_that_spans_many_safepoints() {
    let mut heap = finely_sliced(Collector::Incremental);
    let _tree = rooted_tree(&mut heap, 19);
    heap.collect();
    let slices = run_to_end_of_cycle(&mut heap);
    assert!(slices.iter().sum::<u64>() >= 1_000_000);
    assert!(slices.iter().all(|&traced| traced < 100_000), "{:?}", slices.iter().max());
}

#[test]
fn calls_that_allocate_nothing_do_no_work() {
    let mut heap = finely_sliced(Collector::Incremental);
    let _tree = rooted_tree(&mut heap, 17);
    heap.collect();
    heap.start_collection();
    heap.mutate(|_| ());
    let before = heap.stats();
    (0..1000).for_each(|_| heap.mutate(|_| ()));
    let after = heap.stats();
    assert_eq!(after.traced_objects, before.traced_objects);
    assert_eq!(after.major_collections, before.major_collections);
}

#[test]
fn no_object_moves_however_fragmented_the_heap() {
    assert_never_moves(Collector::Incremental);
}
