//! What zones and arenas ask of the global allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use sump_zone::collections::{HashMap, OrderedMap, String, Vec, VecDeque};
use sump_zone::{Zone, ZoneError};

thread_local! {
    static REQUESTS: Cell<usize> = const { Cell::new(0) };
    static LIVE: Cell<isize> = const { Cell::new(0) };
    static REFUSES: Cell<bool> = const { Cell::new(false) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: the blocks are the system's.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if REFUSES.get() {
            return std::ptr::null_mut();
        }
        REQUESTS.set(REQUESTS.get() + 1);
        LIVE.set(LIVE.get() + 1);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        LIVE.set(LIVE.get() - 1);
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

/// How many blocks `work` asks for, and how many it leaves.
fn blocks_of(work: impl FnOnce()) -> (usize, isize) {
    let (requests, live) = (REQUESTS.get(), LIVE.get());
    work();
    (REQUESTS.get() - requests, LIVE.get() - live)
}

#[test]
fn a_new_zone_allocates_nothing() {
    let blocks = blocks_of(|| {
        let mut zone = Zone::new();
        zone.scope().alloc(());
        zone.alloc_str("");
        zone.reset();
    });
    assert_eq!(blocks, (0, 0));
}

#[test]
fn containers_keep_all_their_storage_in_the_zone() {
    // The first hasher in a process may allocate, for its seed.
    HashMap::<u8, u8>::new_in(&Zone::new());
    let blocks = blocks_of(|| {
        let zone = Zone::new();
        Vec::new_in(&zone).extend(0..20);
        VecDeque::new_in(&zone).extend(0..20);
        String::new_in(&zone).extend('a'..='z');
        HashMap::new_in(&zone).extend((0..20).zip(0..));
        OrderedMap::new_in(&zone).extend((0..20).zip(0..));
    });
    assert_eq!(blocks, (1, 0));
}

#[test]
fn a_global_allocator_that_refuses_gives_an_error() {
    let accounted = Zone::builder().allocator(&Default::default()).build();
    for zone in [Zone::new(), accounted] {
        REFUSES.set(true);
        let error = zone.try_alloc(1).err();
        REFUSES.set(false);
        assert!(matches!(error, Some(ZoneError::OutOfMemory { .. })));
        assert_eq!(*zone.alloc(2), 2);
    }
}
