//! The allocator that zones share: its pool, its accounts and its limit.

mod common;

use std::sync::Barrier;

use common::{Backing, KIB, layout, panic_message, zone_in};
use fastrand::Rng;
use sump_zone::{AccountingAllocator, Zone, ZoneError};

#[test]
fn a_dropped_zones_segments_go_to_the_next_zone() {
    let backing = Backing::default();
    let allocator = backing.options().build();
    for _ in 0..5 {
        let zone = zone_in(&allocator);
        (0..3).for_each(|_| _ = zone.alloc([0u8; 5000]));
    }
    assert_eq!(backing.record().granted, [8 * KIB, 16 * KIB]);
    assert_eq!((allocator.usage().current_bytes, allocator.pooled_bytes()), (0, 24 * KIB));
    allocator.trim();
    assert_eq!((allocator.pooled_bytes(), backing.live_bytes()), (0, 0));
}

#[test]
fn current_and_peak_bytes_are_kept_by_name() {
    let allocator = AccountingAllocator::new();
    let named = |name| {
        let zone = Zone::builder().name(name).allocator(&allocator).build();
        zone.alloc(0u8);
        zone
    };
    drop([named("parse"), named("parse"), named("parse")]);
    let _live = [named("parse"), named("lower")];
    let rows = allocator.usage_by_name().into_iter().chain([("all", allocator.usage())]);
    let rows = rows.map(|(name, it)| (name, it.current_bytes / KIB, it.peak_bytes / KIB));
    assert_eq!(rows.collect::<Vec<_>>(), [("lower", 8, 8), ("parse", 8, 24), ("all", 16, 24)]);
}

#[test]
fn a_zone_uses_all_of_the_limit_before_it_fails() {
    let allocator = AccountingAllocator::builder().limit(96 * KIB).build();
    let mut zone = zone_in(&allocator);
    while zone.try_alloc(0u64).is_ok() {}
    let Err(ZoneError::Limit { bytes, limit, .. }) = zone.try_alloc(0u64) else { panic!() };
    assert_eq!((bytes, limit, zone.stats().reserved_bytes), (8 * KIB, 96 * KIB, 96 * KIB));
    zone.reset();
    assert_eq!(*zone.alloc(7), 7);
}

#[test]
fn idle_memory_makes_way_for_a_request_under_the_limit() {
    let allocator = AccountingAllocator::builder().limit(128 * KIB).build();
    zone_in(&allocator).alloc_layout(layout(30 * KIB, 8));
    let mut zone = zone_in(&allocator);
    zone.alloc_layout(layout(60 * KIB, 8));
    zone.reset();
    let scope = zone.scope();
    scope.alloc_layout(layout(120 * KIB, 8));
    assert_eq!((allocator.usage().current_bytes, allocator.pooled_bytes()), (128 * KIB, 0));
}

#[test]
fn a_backing_allocator_that_refuses_or_panics_costs_none_of_the_limit() {
    let backing = Backing::default();
    let allocator = backing.options().limit(8 * KIB).build();
    let zone = zone_in(&allocator);
    backing.record().refuses = true;
    assert!(matches!(zone.try_alloc(1), Err(ZoneError::OutOfMemory { bytes: 8192, .. })));
    backing.record().panics = true;
    assert_eq!(panic_message(|| zone.alloc(1)), "the backing allocator panics");
    assert_eq!((allocator.usage(), zone.stats()), Default::default());
    *backing.record() = Default::default();
    assert_eq!((*zone.alloc(1), allocator.usage().current_bytes), (1, 8 * KIB));
}

#[test]
fn zones_on_many_threads_keep_apart_under_one_limit() {
    const THREADS: u8 = 8;
    const LIMIT: usize = 512 * KIB;
    let backing = Backing::default();
    let allocator = backing.options().limit(LIMIT).build();
    let start = Barrier::new(THREADS.into());
    let work = |thread: u8| {
        let mut rng = Rng::with_seed(thread.into());
        start.wait();
        for _ in 0..if cfg!(miri) { 1 } else { 60 } {
            let name = ["even", "odd"][usize::from(thread % 2)];
            let zone = Zone::builder().name(name).allocator(&allocator).build();
            let mut blocks = vec![];
            let error = loop {
                match zone.try_alloc_slice_with(rng.usize(..20 * KIB), |_| thread) {
                    Ok(block) => blocks.push(block),
                    Err(error) => break error,
                }
                std::thread::yield_now();
            };
            assert!(matches!(error, ZoneError::Limit { limit: LIMIT, .. }));
            assert!(blocks.iter().all(|block| **block == vec![thread; block.len()]));
        }
    };
    std::thread::scope(|threads| (0..THREADS).for_each(|n| _ = threads.spawn(move || work(n))));

    assert!((LIMIT / 2..=LIMIT).contains(&allocator.usage().peak_bytes));
    assert!(allocator.usage_by_name().iter().all(|(_, usage)| usage.current_bytes == 0));
    assert_eq!(backing.live_bytes(), allocator.pooled_bytes());
    drop(allocator);
    assert_eq!(backing.live_bytes(), 0);
}
