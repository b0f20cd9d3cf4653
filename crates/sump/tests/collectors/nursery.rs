//! `generational`: minor collections keep to the pause goal.

use std::time::Duration;

use sump::{Collector, Gc, Heap};

use crate::cycles::builder;
use crate::fixtures::{addresses, assert_intact, heap_with};
use crate::load::{Ballast, KIB, churn};

/// Makes 32 MiB of items in one call and keeps every `n`th. Returns how many of those the call's
/// safepoint moved.
fn moved_by_one_long_call(heap: &mut Heap, n: usize) -> usize {
    let (items, before): (Vec<_>, Vec<_>) = heap.mutate(|m| {
        let all = Vec::from_iter((0..500_000usize).map(|number| m.alloc([number; 7])));
        all.into_iter().step_by(n).map(|item| (m.root(item), Gc::as_ptr(item).addr())).unzip()
    });
    let after = addresses(heap, &items);
    assert_intact(heap, &items, n);
    churn(heap);
    assert_intact(heap, &items, n);
    before.iter().zip(after).filter(|&(&before, after)| before != after).count()
}

#[test]
fn an_oversized_nursery_is_promoted_in_place() {
    let mut heap = heap_with(Collector::Generational);
    assert_eq!(moved_by_one_long_call(&mut heap, 1), 0);
    assert_eq!(heap.stats().moved_bytes, 0);
    assert!(heap.stats().promoted_bytes >= 500_000 * 56);
}

#[test]
fn an_oversized_nursery_that_is_mostly_garbage_is_evacuated() {
    let mut heap = heap_with(Collector::Generational);
    assert_eq!(moved_by_one_long_call(&mut heap, 5000), 100);
    assert!(heap.stats().live_bytes < 100 * KIB);
}

#[test]
fn the_nursery_is_smaller_under_a_shorter_pause_goal() {
    let bytes_a_minor = |micros| {
        let goal = Duration::from_micros(micros);
        let mut heap = builder(Collector::Generational, 1).pause_goal(goal).build().unwrap();
        let mut window: [Ballast; 16] = std::array::from_fn(|_| Ballast::default());
        for step in 0..8000 {
            window[step % 16] = Ballast::default();
            assert!(window[step % 16].grow(&mut heap, 8 * KIB));
        }
        heap.stats().allocated_bytes / heap.stats().minor_collections
    };
    let (short, long) = (bytes_a_minor(100), bytes_a_minor(10_000));
    assert!(short * 4 < long, "{short} bytes a minor, against {long}");
}
