//! `copying`: every survivor moves, and they end up side by side.

use sump::Collector;

use crate::fixtures::{
    addresses, assert_intact, breadth_first, heap_with, rooted_items, rooted_tree, thin,
};

#[test]
fn every_collection_moves_every_survivor_and_nothing_else() {
    let mut heap = heap_with(Collector::Copying);
    let items = thin(rooted_items(&mut heap, 10_000), 10);
    for _ in 0..3 {
        let (from, before) = (addresses(&mut heap, &items), heap.stats());
        heap.collect();
        let (to, after) = (addresses(&mut heap, &items), heap.stats());
        assert!(from.iter().zip(&to).all(|(from, to)| from != to));
        assert_eq!(after.moved_bytes - before.moved_bytes, after.live_bytes as u64);
        assert_eq!(after.traced_objects - before.traced_objects, 1000);
    }
    assert_intact(&mut heap, &items, 10);
}

#[test]
fn survivors_are_packed_in_breadth_first_order() {
    let mut heap = heap_with(Collector::Copying);
    let tree = rooted_tree(&mut heap, 14);
    heap.collect();
    let nodes = breadth_first(&mut heap, &tree);
    let size = heap.stats().live_bytes / nodes.len();
    // The space is a list of blocks, so there is a jump where one ends.
    let jumps = nodes.windows(2).filter(|pair| pair[1] != pair[0] + size).count();
    assert!(jumps <= nodes.len() / 500, "{jumps} jumps among {} nodes", nodes.len());
}

#[test]
fn a_collection_leaves_no_fragmentation() {
    let mut heap = heap_with(Collector::Copying);
    let _items = thin(rooted_items(&mut heap, 400_000), 4);
    heap.collect();
    assert!(heap.stats().fragmentation() < 0.05, "{:?}", heap.stats());
}
