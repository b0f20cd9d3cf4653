//! What `Heap::stats` reports.

use std::time::Duration;

use sump::Stats;

use crate::load::{Ballast, MIB, churn};
use crate::setup::{on_every_freeing_setup, on_every_setup, through_collections};

#[test]
fn a_new_heap_has_done_nothing() {
    on_every_setup(|setup| {
        let stats = setup.heap().stats();
        assert_eq!(totals(&stats), [0; 7]);
        assert_eq!((stats.live_bytes, stats.free_bytes, stats.fragmentation()), (0, 0, 0.0));
        assert_eq!(stats.pauses.longest(), Duration::ZERO);
        assert_eq!(stats.pauses.percentile(99.0), Duration::ZERO);
    });
}

#[test]
fn every_mutate_call_and_allocated_byte_is_counted() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        heap.mutate(|m| _ = m.alloc([0u64; 3]));
        let each = heap.stats().allocated_bytes;
        assert!((24..=48).contains(&each), "{each} bytes for three words");
        for _ in 0..99 {
            heap.mutate(|m| (0..1000).for_each(|_| _ = m.alloc([0u64; 3])));
        }
        heap.collect();
        assert_eq!(heap.stats().mutate_calls, 100);
        assert_eq!(heap.stats().allocated_bytes, 99_001 * each);
    });
}

#[test]
fn live_bytes_are_exact_after_collect() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let mut roots: Vec<_> = heap.mutate(|m| {
            (0..40).map(|_| m.root(m.alloc((m.alloc(0u8), m.alloc([0u8; 20_000]))))).collect()
        });
        let each = heap.stats().allocated_bytes as usize / 40;
        for kept in [40, 13, 1, 0] {
            roots.truncate(kept);
            heap.collect();
            let live = if setup.frees_garbage() { kept } else { 40 };
            assert_eq!(heap.stats().live_bytes, live * each);
        }
    });
}

fn totals(stats: &Stats) -> [u64; 7] {
    [
        stats.allocated_bytes,
        stats.moved_bytes,
        stats.promoted_bytes,
        stats.traced_objects,
        stats.minor_collections,
        stats.major_collections,
        stats.mutate_calls,
    ]
}

#[test]
fn totals_only_rise_and_sizes_add_up() {
    on_every_setup(|setup| {
        let (mut heap, mut ballast) = (setup.heap(), Ballast::default());
        let mut before = heap.stats();
        through_collections(&mut heap, |heap| {
            assert!(ballast.grow(heap, MIB));
            let now = heap.stats();
            assert!(totals(&before).iter().zip(totals(&now)).all(|(&before, now)| before <= now));
            assert!(now.live_bytes >= ballast.check(heap), "{now:?}");
            assert!(now.live_bytes + now.free_bytes <= now.committed_bytes, "{now:?}");
            assert!((0.0..=1.0).contains(&now.fragmentation()), "{now:?}");
            assert!(now.moved_bytes == 0 || setup.collector.properties().moves_objects);
            before = now;
        });
    });
}

#[test]
fn pauses_are_recorded_apart_from_calls_to_collect() {
    on_every_freeing_setup(|setup| {
        let mut heap = setup.heap();
        (0..3).for_each(|_| churn(&mut heap));
        let Stats { pauses, collect_time, mutate_calls, .. } = heap.stats();
        assert_eq!(collect_time, Duration::ZERO);
        assert!((1..=mutate_calls).contains(&pauses.count()));
        let ascending = [pauses.percentile(50.0), pauses.percentile(100.0), pauses.longest()];
        assert!(ascending.is_sorted() && pauses.longest() <= pauses.total(), "{pauses:?}");

        heap.collect();
        let after = heap.stats();
        assert!(after.collect_time > Duration::ZERO);
        assert_eq!((after.pauses.count(), after.pauses.total()), (pauses.count(), pauses.total()));
    });
}
