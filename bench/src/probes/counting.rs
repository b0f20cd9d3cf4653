//! A probe of whether counting's work follows the garbage, and not the live heap.

use bench_worker::report;
use sump::{Collector, Heap, Member, Stats};

use super::{rooted_tree, time_rounds};
use crate::new_heap;

/// Beside a live tree, replaces an object in each call. Reports a call's time and counted work.
pub fn free_beside<const LIVE: usize>(collector: Collector, rounds: usize) {
    assert!(
        collector.properties().frees_promptly,
        "this probe needs a collector that frees at once"
    );
    let mut heap = new_heap(collector);
    let _tree = rooted_tree(&mut heap, LIVE);
    let slot = heap.mutate(|m| m.root(m.alloc(Member::new(m.alloc(0u64)))));
    let replace = |heap: &mut Heap| heap.mutate(|m| slot.get(m).set(m, Some(m.alloc(0u64))));
    // Settles whatever building the heap has left to do.
    replace(&mut heap);

    let before = heap.stats();
    time_rounds(rounds, || replace(&mut heap));
    let after = heap.stats();
    assert_eq!(after.live_bytes, before.live_bytes, "a replaced object has not been freed");
    let work = |stats: &Stats| stats.count_updates + stats.traced_objects;
    report("work", (work(&after) - work(&before)) as f64 / rounds as f64);
}
