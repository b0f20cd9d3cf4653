//! What the tests share: a backing allocator that they can watch and break, and seeds.

#![allow(dead_code, reason = "each test file uses a part")]

use std::alloc::Layout;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::NonNull;
use std::sync::{Arc, Mutex, MutexGuard};

use fastrand::Rng;
use sump_zone::allocator_api2::alloc::{AllocError, Allocator, Global};
use sump_zone::{AccountingAllocator, AccountingAllocatorBuilder, Zone};

pub const KIB: usize = 1 << 10;

/// The global allocator, with a record of its blocks. It overwrites a block that comes back.
#[derive(Clone, Default)]
pub struct Backing(Arc<Mutex<Record>>);

#[derive(Default)]
pub struct Record {
    blocks: BTreeMap<usize, Layout>,
    /// The size of each request that was granted.
    pub granted: Vec<usize>,
    pub refuses: bool,
    pub panics: bool,
}

impl Backing {
    pub fn record(&self) -> MutexGuard<'_, Record> {
        self.0.lock().unwrap()
    }

    pub fn live_bytes(&self) -> usize {
        self.record().blocks.values().map(Layout::size).sum()
    }

    pub fn covers(&self, start: usize, len: usize) -> bool {
        let record = self.record();
        let block = record.blocks.range(..=start).next_back();
        block.is_some_and(|(base, layout)| start + len <= base + layout.size())
    }

    pub fn options(&self) -> AccountingAllocatorBuilder {
        AccountingAllocator::builder().backing(self.clone())
    }

    /// A zone with no pool between it and this.
    pub fn zone(&self) -> Zone {
        zone_in(&self.options().pool_limit(0).build())
    }
}

// SAFETY: the blocks are the global allocator's.
unsafe impl Allocator for Backing {
    fn allocate(&self, layout: Layout) -> Result<NonNull<[u8]>, AllocError> {
        let panics = self.record().panics;
        assert!(!panics, "the backing allocator panics");
        let mut record = self.record();
        if record.refuses || layout.size() > 1 << 30 {
            return Err(AllocError);
        }
        let block = Global.allocate(layout)?;
        record.blocks.insert(block.addr().get(), layout);
        record.granted.push(layout.size());
        Ok(block)
    }

    unsafe fn deallocate(&self, block: NonNull<u8>, layout: Layout) {
        assert_eq!(self.record().blocks.remove(&block.addr().get()), Some(layout));
        // SAFETY: the record had the block, with this layout.
        unsafe {
            block.write_bytes(0xDD, layout.size());
            Global.deallocate(block, layout);
        }
    }
}

pub fn zone_in(allocator: &AccountingAllocator) -> Zone {
    Zone::builder().allocator(allocator).build()
}

pub fn layout(size: usize, align: usize) -> Layout {
    Layout::from_size_align(size, align).unwrap()
}

/// What `action` panics with.
#[track_caller]
pub fn panic_message<T>(action: impl FnOnce() -> T) -> String {
    let panic = catch_unwind(AssertUnwindSafe(action)).err().expect("it should have panicked");
    match panic.downcast::<String>() {
        Ok(message) => *message,
        Err(panic) => panic.downcast::<&str>().unwrap().to_string(),
    }
}

/// Runs `case` with each seed below `count`. The output of a failure ends with its seed.
pub fn for_seeds(count: u64, case: impl Fn(&mut Rng)) {
    for seed in 0..if cfg!(miri) { 1 } else { count } {
        println!("seed {seed}");
        case(&mut Rng::with_seed(seed));
    }
}
