use std::time::Duration;

use super::Pauses;

/// A heap's size, and the work done so far. Sizes include each object's header.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stats {
    /// The bytes in objects that have not been found dead: after
    /// [`collect`](crate::Heap::collect), exactly the reachable ones.
    pub live_bytes: usize,
    /// The bytes that [`External`](crate::External)s stand for. The limit applies to these and the
    /// live bytes together.
    pub external_bytes: usize,
    /// The bytes of the pages that the heap holds.
    pub committed_bytes: usize,
    /// The bytes in those pages that are holes between survivors.
    pub free_bytes: usize,
    /// The bytes ever allocated.
    pub allocated_bytes: u64,
    /// The bytes that collections have copied.
    pub moved_bytes: u64,
    /// The bytes that have passed from the nursery to the old space, or have been given a count.
    pub promoted_bytes: u64,
    /// The objects that collections have marked, copied or examined for cycles.
    pub traced_objects: u64,
    /// The increments and decrements of reference counts.
    pub count_updates: u64,
    /// The collections of the nursery alone.
    pub minor_collections: u64,
    /// The collections of the whole heap, those that the program asked for included.
    pub major_collections: u64,
    /// The [`mutate`](crate::Heap::mutate) calls that have returned.
    pub mutate_calls: u64,
    /// The time that collection has added to those calls.
    pub pauses: Pauses,
    /// The time in [`collect`](crate::Heap::collect), which counts as no pause.
    pub collect_time: Duration,
    /// The processor time of the collector's own threads. It is zero off Linux, and with the
    /// `portable` feature.
    pub background_cpu: Duration,
}

impl Stats {
    /// The share of the heap's pages that is holes between survivors, from 0 to 1.
    pub fn fragmentation(&self) -> f64 {
        self.free_bytes as f64 / self.committed_bytes.max(1) as f64
    }
}
