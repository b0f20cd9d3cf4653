//! `mark-sweep`: nothing moves, and new objects fill the holes.

use std::collections::BTreeSet;

use sump::{Collector, Heap};

use crate::fixtures::{
    addresses, assert_intact, breadth_first, heap_with, rooted_items, rooted_tree, thin,
};
use crate::load::churn;

#[test]
fn addresses_never_change_however_sparse_the_heap() {
    let mut heap = heap_with(Collector::MarkSweep);
    let items = thin(rooted_items(&mut heap, 100_000), 100);
    let first = addresses(&mut heap, &items);
    for step in [churn, Heap::collect, churn, Heap::collect] {
        step(&mut heap);
        assert_eq!(addresses(&mut heap, &items), first);
    }
    assert_intact(&mut heap, &items, 100);
    assert_eq!((heap.stats().moved_bytes, heap.stats().minor_collections), (0, 0));
}

#[test]
fn holes_are_reported_and_filled_before_the_heap_grows() {
    let mut heap = heap_with(Collector::MarkSweep);
    let items = rooted_items(&mut heap, 200_000);
    let used = BTreeSet::from_iter(addresses(&mut heap, &items));
    let items = thin(items, 32);
    heap.collect();
    let holed = heap.stats();
    assert!(holed.fragmentation() > 0.8, "{holed:?}");

    let new = rooted_items(&mut heap, 100_000);
    let in_a_hole = |&address: &usize| used.range(address - 63..=address).next().is_some();
    let reused = addresses(&mut heap, &new).into_iter().filter(in_a_hole).count();
    assert!(reused > 90_000, "{reused} of 100,000 objects went into holes");
    assert!(heap.stats().committed_bytes <= holed.committed_bytes);
    assert_intact(&mut heap, &items, 32);
}

#[test]
fn two_marking_threads_find_what_one_does() {
    let outcome = |threads| {
        let builder = Heap::builder().collector(Collector::MarkSweep).stress(false);
        let mut heap = builder.marking_threads(threads).build().unwrap();
        let tree = rooted_tree(&mut heap, 19);
        // Both threads can reach these nodes, and only one of them may count each.
        let _shared = heap.mutate(|m| m.root(m.alloc(vec![tree.get(m); 10_000])));
        drop(rooted_tree(&mut heap, 17));

        let before = heap.stats().traced_objects;
        heap.collect();
        let stats = heap.stats();
        // The fallback has no clock for a thread's processor time.
        let has_clock = cfg!(all(target_os = "linux", not(feature = "portable")));
        assert_eq!(stats.background_cpu.is_zero(), threads == 1 || !has_clock);
        churn(&mut heap);
        heap.verify().unwrap();
        (stats.traced_objects - before, stats.live_bytes, breadth_first(&mut heap, &tree).len())
    };
    let (traced, live_bytes, nodes) = outcome(1);
    assert_eq!((traced, nodes), (1 << 20, (1 << 20) - 1));
    assert_eq!(outcome(2), (traced, live_bytes, nodes));
}
