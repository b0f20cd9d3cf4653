//! A zone's values, segments and scopes.

mod common;

use std::cell::Cell;
use std::fmt;
use std::hint::black_box;

use common::{Backing, KIB, layout, panic_message, zone_in};
use sump_zone::allocator_api2::vec::Vec as AnyVec;
use sump_zone::{AccountingAllocator, Zone, ZoneError};

/// A segment's header.
const HEADER: usize = 16;

#[test]
fn objects_stay_in_place_in_a_ring_that_spans_many_segments() {
    struct Link<'z>(u32, Cell<Option<&'z Link<'z>>>);

    let zone = Zone::new();
    let last = &*zone.alloc(Link(0, Cell::new(None)));
    let first = (1..50_000).fold(last, |next, n| zone.alloc(Link(n, Cell::new(Some(next)))));
    last.1.set(Some(first));
    let ring = std::iter::successors(Some(first), |link| link.1.get());
    assert!(ring.map(|link| link.0).take(100_000).eq((0..50_000).rev().cycle().take(100_000)));
}

#[test]
fn segments_start_at_8_kib_and_double_up_to_the_cap() {
    for (cap, expected) in [
        (32 * KIB, [8, 16, 32, 32, 32]),
        (100 * KIB, [8, 16, 32, 64, 64]),
        (0, [8; 5]),
        (usize::MAX, [8, 16, 32, 64, 128]),
    ] {
        let backing = Backing::default();
        let zone = Zone::builder().allocator(&backing.options().build()).max_segment(cap).build();
        while backing.record().granted.len() < 5 {
            zone.alloc([0u8; 100]);
        }
        assert_eq!(backing.record().granted, expected.map(|size| size * KIB));
    }
}

#[test]
fn an_oversized_request_has_its_own_segment_which_is_kept_for_one_round() {
    let backing = Backing::default();
    let mut zone = backing.zone();
    for _ in 0..3 {
        let before = &raw const *zone.alloc(0u64);
        zone.alloc_layout(layout(4096 * KIB, 8));
        assert_eq!(&raw const *zone.alloc(0u64), before.wrapping_add(1));
        zone.reset();
    }
    assert_eq!(backing.record().granted, [8 * KIB, 4096 * KIB + HEADER]);
    zone.reset();
    assert_eq!(backing.live_bytes(), 8 * KIB);
}

#[test]
fn a_reset_keeps_the_memory_and_a_trim_gives_it_back() {
    let backing = Backing::default();
    let mut zone = backing.zone();
    let requests = [(); 4].map(|()| {
        (0..50_000u64).for_each(|n| assert_eq!(*zone.alloc(n), n));
        zone.reset();
        backing.record().granted.len()
    });
    assert_eq!(requests, [requests[0]; 4]);
    zone.trim();
    assert_eq!((backing.live_bytes(), zone.stats()), (0, Default::default()));
}

#[test]
fn the_end_of_a_segment_that_an_object_did_not_fit_is_wasted() {
    let zone = Zone::new();
    zone.alloc([0u8; 7997]);
    zone.alloc([0u8; 1000]);
    let stats = zone.stats();
    assert_eq!(
        (stats.used_bytes, stats.reserved_bytes, stats.wasted_bytes),
        (9000, 24 * KIB, 8 * KIB - 8000 + HEADER)
    );
}

#[test]
fn every_call_aligns_over_aligned_and_empty_values() {
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[repr(align(4096))]
    struct Page<T>(T);

    fn check<T: Copy + PartialEq + fmt::Debug + Send + 'static>(value: T) {
        let zone = Zone::new();
        for len in 0..4 {
            for slice in [
                zone.alloc_slice(&vec![value; len]),
                zone.alloc_slice_with(len, |_| value),
                zone.alloc_iter((0..len).map(|_| value)),
                zone.alloc_iter((0..len).filter(|_| true).map(|_| value)),
            ] {
                assert!(black_box(slice.as_ptr()).is_aligned() && *slice == vec![value; len]);
            }
            for one in [zone.alloc(value), &mut zone.alloc_with_drop((value, Box::new(1))).0] {
                assert!(black_box(&raw const *one).is_aligned() && *one == value);
            }
        }
    }

    check(());
    check(Page(()));
    check(Page(7u8));
    check(7u128);
}

#[test]
fn an_initialiser_may_allocate_in_the_same_zone() {
    struct Nested<'z>(&'z Zone);

    impl fmt::Display for Nested<'_> {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            (0..900).try_for_each(|n| f.write_str(self.0.alloc_fmt(format_args!("{}", n % 10))))
        }
    }

    let zone = Zone::new();
    let by_index = zone.alloc_slice_with(900, |n| zone.alloc(n));
    let by_iterator = zone.alloc_iter((0..900).filter(|_| true).map(|n| zone.alloc(n)));
    assert_eq!(*zone.alloc_fmt(format_args!("{}", Nested(&zone))), *"0123456789".repeat(90));
    assert!(by_index == by_iterator && by_index.iter().map(|n| **n).eq(0..900));
}

#[test]
fn an_iterators_length_is_not_trusted() {
    struct Liar(std::ops::Range<u32>, usize);

    impl Iterator for Liar {
        type Item = u32;

        fn next(&mut self) -> Option<u32> {
            self.0.next()
        }

        fn size_hint(&self) -> (usize, Option<usize>) {
            (self.1, Some(self.1))
        }
    }

    for (len, claimed) in [(0, 50), (10, 50), (50, 10), (5000, 0)] {
        let zone = Zone::new();
        assert!(zone.alloc_iter(Liar(0..len, claimed)).iter().copied().eq(0..len));
        let mut vec = sump_zone::collections::Vec::new_in(&zone);
        vec.extend(Liar(0..len, claimed));
        assert!(vec.into_iter().eq(0..len));
    }
}

#[test]
fn a_scope_rewinds_the_zone_to_where_it_began() {
    let zone = Zone::new();
    let before = &raw const *zone.alloc(1u64);
    let stats = zone.stats();
    {
        let outer = zone.scope();
        let kept = outer.alloc_str("kept");
        outer.scope().alloc([0xFFu8; 1000]);
        assert_eq!((&*kept, outer.stats().used_bytes), ("kept", 8));
    }
    assert_eq!((zone.stats(), &raw const *zone.alloc(2u64)), (stats, before.wrapping_add(1)));
}

#[test]
fn scopes_in_a_loop_reuse_their_memory() {
    let backing = Backing::default();
    let zone = backing.zone();
    let requests = [(); 50].map(|()| {
        let scope = zone.scope();
        for size in [100, 20 * KIB, 900 * KIB] {
            scope.scope().alloc_layout(layout(size, 8));
            scope.alloc_layout(layout(size, 8));
        }
        backing.record().granted.len()
    });
    assert_eq!(requests[49], requests[1]);
}

#[test]
fn a_forgotten_scope_leaves_the_zone_usable() {
    let mut zone = Zone::new();
    let first = zone.alloc(1u64);
    let scope = std::mem::ManuallyDrop::new(zone.scope());
    let (second, rest) = (scope.alloc(2u64), zone.alloc_slice(&[3u64; 900]));
    assert_eq!((*first, *second, &*rest), (1, 2, &[3; 900][..]));
    zone.reset();
    assert_eq!((zone.stats().used_bytes, zone.stats().wasted_bytes), (0, 0));
}

#[test]
fn a_zone_moves_to_another_thread_with_its_memory() {
    let zone = Zone::new();
    zone.alloc_with_drop(String::from("dropped over there"));
    let length = std::thread::spawn(move || {
        let mut vec = AnyVec::new_in(&zone);
        vec.extend(0..10_000);
        vec.len()
    });
    assert_eq!(length.join().unwrap(), 10_000);
}

#[test]
fn a_size_that_overflows_is_an_error_and_changes_nothing() {
    let zone = Backing::default().zone();
    zone.alloc(0u8);
    let (before, most) = (zone.stats(), isize::MAX as usize);
    let errors = [
        zone.try_alloc_slice_with(usize::MAX, |_| 0u8).err(),
        zone.try_alloc_slice_with(usize::MAX / 8 + 2, |_| 0u64).err(),
        zone.try_alloc_iter(0..u64::MAX).err(),
        zone.try_alloc_layout(layout(most, 1)).err(),
        zone.try_alloc_layout(layout(most - 15, 16)).err(),
        zone.try_alloc_layout(layout(most / 2 + 1, most / 2 + 1)).err(),
    ];
    assert_eq!(errors, [Some(ZoneError::Overflow); 6]);
    assert!(panic_message(|| zone.alloc_layout(layout(most, 1))).contains("overflows"));
    for short in 0..100 {
        for zone in [&zone, &Backing::default().zone()] {
            assert!(zone.try_alloc_layout(layout(most - short, 1)).is_err());
        }
    }
    assert_eq!((zone.stats(), *zone.alloc(7)), (before, 7));
}

#[test]
fn every_call_panics_with_the_error_of_its_twin() {
    let refusing = Backing::default();
    refusing.record().refuses = true;
    let limited = zone_in(&AccountingAllocator::builder().limit(0).build());
    for (zone, cause) in [(refusing.zone(), "out of memory"), (limited, "limit of 0 bytes")] {
        macro_rules! twins {
            ($($try_call:ident $call:ident $arguments:tt),*) => {$(
                let error = zone.$try_call$arguments.unwrap_err().to_string();
                assert!(error.contains(cause), "{error}");
                assert_eq!(panic_message(|| zone.$call$arguments), error);
            )*};
        }
        twins!(
            try_alloc alloc(1),
            try_alloc_with_drop alloc_with_drop(Box::new(1)),
            try_alloc_slice alloc_slice(&[1]),
            try_alloc_slice_with alloc_slice_with(1, |n| n),
            try_alloc_iter alloc_iter("ab".split('a')),
            try_alloc_str alloc_str("a"),
            try_alloc_fmt alloc_fmt(format_args!("{cause}")),
            try_alloc_layout alloc_layout(layout(1, 1))
        );
        assert_eq!(zone.stats(), Default::default());
    }
}

#[test]
fn a_formatter_that_fails_or_hides_a_failure_gives_an_error() {
    struct Writes(usize, fmt::Result);

    impl fmt::Display for Writes {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            _ = f.write_str(&"a".repeat(self.0));
            self.1
        }
    }

    let zone = zone_in(&AccountingAllocator::builder().limit(8 * KIB).build());
    let format = |value| zone.try_alloc_fmt(format_args!("{value}"));
    assert_eq!(format(Writes(10, Err(fmt::Error))), Err(ZoneError::Format));
    assert!(matches!(format(Writes(9000, Ok(()))), Err(ZoneError::Limit { .. })));
    assert_eq!(zone.stats().used_bytes, 0);
}
