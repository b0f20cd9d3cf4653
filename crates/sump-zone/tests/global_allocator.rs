//! What zones and arenas ask of the global allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use sump_zone::collections::{HashMap, OrderedMap, String, Vec, VecDeque};
use sump_zone::{AccountingAllocator, ArenaError, Zone, ZoneError};

thread_local! {
    static REQUESTS: Cell<usize> = const { Cell::new(0) };
    static LIVE: Cell<isize> = const { Cell::new(0) };
    /// How many more requests are granted.
    static GRANTS: Cell<usize> = const { Cell::new(usize::MAX) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: the blocks are the system's.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some(grants) = GRANTS.get().checked_sub(1) else { return std::ptr::null_mut() };
        GRANTS.set(grants);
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

/// Refuses each of the requests that `work` makes in turn, and all those after it.
fn refuse_each<T>(new: impl Fn() -> T, work: impl Fn(&T) -> Result<(), ArenaError>) {
    for grants in 0.. {
        let subject = new();
        GRANTS.set(grants);
        let result = work(&subject);
        GRANTS.set(usize::MAX);
        let Err(error) = result else { return assert_ne!(grants, 0) };
        assert!(matches!(error, ArenaError::Memory(ZoneError::OutOfMemory { .. })), "{error}");
        assert_eq!(work(&subject), Ok(()));
    }
}

#[test]
fn a_global_allocator_that_refuses_gives_an_error() {
    let with_a_pooled_segment = || {
        let allocator = AccountingAllocator::new();
        // These fill the accounts' first block.
        for name in ["a", "b", "c", "d"] {
            Zone::builder().name(name).allocator(&allocator).build().alloc(0);
        }
        Zone::builder().allocator(&allocator)
    };
    let with_new_accounts = || Zone::builder().allocator(&AccountingAllocator::new());
    for options in [Zone::builder, with_new_accounts, with_a_pooled_segment] {
        refuse_each(
            || options().build(),
            |zone| {
                Vec::new_in(zone).try_extend((0..5000).filter(|_| true))?;
                let scope = zone.scope();
                OrderedMap::new_in(&scope).try_extend((0..5000).zip(0..))?;
                Ok(zone.try_alloc_fmt(format_args!("{:60000}", 1)).map(drop)?)
            },
        );
        refuse_each(
            || options().build_arena(),
            |arena| (0..5000).try_for_each(|n| arena.try_alloc(n).map(drop)),
        );
    }
}
