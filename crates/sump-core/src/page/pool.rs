//! The process's free blocks, and the policy for giving them back to the operating system.
//!
//! Touching a fresh page costs far more than reusing one, so a released block stays *warm*
//! (resident) while some heap has [reserved](Reservation) room for it. [`trim`] returns the rest.

use std::alloc::Layout;
use std::collections::BTreeMap;
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{BLOCK_BYTES, BLOCKS_PER_CHUNK, Block, CHUNK_BYTES, TABLE_BLOCKS};
use crate::os;

/// What stays warm with no reservation, so that short-lived heaps make no system calls.
const ALWAYS_WARM: usize = 2 * CHUNK_BYTES;
/// With fewer warm blocks than this, a helper thread warms more.
const RUNNING_LOW: usize = BLOCKS_PER_CHUNK;
/// How much of a large object's mapping is returned at a time.
const RETIRED_A_STEP: usize = 4 * CHUNK_BYTES;
/// How many chunks a request for several blocks looks at before it maps a new one.
const SEARCH_LIMIT: usize = 32;
const USABLE_BLOCKS: usize = BLOCKS_PER_CHUNK - TABLE_BLOCKS;
const ALL_USABLE: u64 = u64::MAX << TABLE_BLOCKS;
const CHUNK: Layout = match Layout::from_size_align(CHUNK_BYTES, CHUNK_BYTES) {
    Ok(layout) => layout,
    Err(_) => unreachable!(),
};

static POOL: Mutex<Pool> = Mutex::new(Pool::new());
static RESERVED: AtomicUsize = AtomicUsize::new(0);

/// Takes a block, or fails if the system has no memory left.
pub(crate) fn acquire() -> Option<Block> {
    pool().acquire(1)
}

/// Gives blocks back.
///
/// # Safety
///
/// Each came from [`acquire`], and neither it nor an object in it is used again.
pub(crate) unsafe fn release(blocks: impl IntoIterator<Item = Block>) {
    let mut blocks = blocks.into_iter().peekable();
    if blocks.peek().is_some() {
        let mut pool = pool();
        blocks.for_each(|block| pool.warm.insert(Chunk::of(block), run(block.index(), 1)));
    }
}

/// Returns to the operating system the free memory that no heap has reserved.
pub fn trim() {
    while trim_some() {}
}

/// Returns a few megabytes of it, and says whether there were any.
pub fn trim_some() -> bool {
    trim_some_above(&POOL, blocks_to_keep())
}

fn blocks_to_keep() -> usize {
    ALWAYS_WARM.saturating_add(RESERVED.load(Relaxed)) / BLOCK_BYTES
}

/// System calls are made with the lock released, so that they hold up no allocation.
fn trim_some_above(pool: &Mutex<Pool>, keep: usize) -> bool {
    let Some(surplus) = lock(pool).take_surplus(keep) else { return false };
    // SAFETY: the memory is free, and no longer in the pool.
    unsafe {
        match surplus {
            Surplus::Chunk(chunk) => os::unmap(chunk.0, CHUNK),
            Surplus::Blocks(chunk, mask) => {
                chunk.discard(mask);
                lock(pool).cold.insert(chunk, mask);
            }
            Surplus::Mapping(Retired { start, layout, resident }) => {
                match resident.checked_sub(RETIRED_A_STEP) {
                    Some(resident) => {
                        os::discard(start.0.add(resident), RETIRED_A_STEP);
                        lock(pool).retired.push(Retired { start, layout, resident });
                    }
                    None => os::unmap(start.0, layout),
                }
            }
        }
    }
    true
}

/// Whether [`trim_some`] or [`prefault`] has anything to do.
pub(crate) fn needs_tending() -> bool {
    let pool = pool();
    !pool.retired.is_empty() || !(RUNNING_LOW..=blocks_to_keep()).contains(&pool.warm.blocks)
}

/// Whether the next few blocks to be taken may not be resident, and [`prefault`] can mend that.
pub(crate) fn is_cold() -> bool {
    let pool = pool();
    pool.warm.blocks < RUNNING_LOW / 4 && !pool.is_exhausted
}

/// Makes some blocks resident, if few are.
pub(crate) fn prefault() {
    let Some((chunk, mask)) = pool().take_cold_if_low() else { return };
    for block in (0..BLOCKS_PER_CHUNK).filter(|index| mask >> index & 1 != 0) {
        for offset in (0..BLOCK_BYTES).step_by(4096) {
            // SAFETY: the block is free, and no longer in the pool.
            unsafe { chunk.block(block).start().add(offset).write_volatile(0) };
        }
    }
    pool().warm.insert(chunk, mask);
}

/// A heap's claim that it will soon reuse some free memory. It ends when dropped.
#[derive(Default)]
pub struct Reservation(usize);

impl Reservation {
    /// Replaces the claim.
    pub fn set(&mut self, bytes: usize) {
        if bytes != self.0 {
            RESERVED.fetch_add(bytes.wrapping_sub(self.0), Relaxed);
            self.0 = bytes;
        }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.set(0);
    }
}

/// Adjacent blocks for one large object, released on drop. A span that no chunk can hold has a
/// mapping of its own, which starts with side tables as a chunk does.
pub struct Span {
    first: Block,
    blocks: usize,
}

impl Span {
    /// Takes at least `bytes`, or fails if the system has no memory left.
    pub(crate) fn acquire(bytes: usize) -> Option<Span> {
        let blocks = bytes.div_ceil(BLOCK_BYTES);
        if blocks <= USABLE_BLOCKS {
            return Some(Span { first: pool().acquire(blocks)?, blocks });
        }
        let layout = Self::own_mapping(blocks)?;
        let map = || pool().map(layout);
        let start = map().or_else(|| {
            while trim_some_above(&POOL, 0) {}
            map()
        })?;
        os::set_huge_pages(start, layout.size(), true);
        Some(Span { first: Chunk(start).block(TABLE_BLOCKS), blocks })
    }

    /// The span's first byte.
    pub fn start(&self) -> NonNull<u8> {
        self.first.start()
    }

    /// The addresses in the span.
    pub fn addresses(&self) -> Range<usize> {
        let start = self.start().addr().get();
        start..start + self.blocks * BLOCK_BYTES
    }

    fn own_mapping(blocks: usize) -> Option<Layout> {
        // An even number of blocks is a whole number of pages, also where they are 64 KiB.
        let bytes = (blocks + TABLE_BLOCKS).next_multiple_of(2).checked_mul(BLOCK_BYTES)?;
        Layout::from_size_align(bytes, CHUNK_BYTES).ok()
    }
}

impl Drop for Span {
    fn drop(&mut self) {
        let chunk = Chunk::of(self.first);
        if self.blocks <= USABLE_BLOCKS {
            pool().warm.insert(chunk, run(self.first.index(), self.blocks));
        } else if let Some(layout) = Self::own_mapping(self.blocks) {
            pool().retired.push(Retired { start: chunk, layout, resident: layout.size() });
        }
    }
}

fn pool() -> MutexGuard<'static, Pool> {
    lock(&POOL)
}

fn lock(pool: &Mutex<Pool>) -> MutexGuard<'_, Pool> {
    pool.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The mask of `count` adjacent blocks.
fn run(first: usize, count: usize) -> u64 {
    u64::MAX >> (64 - count) << first
}

/// The first of `count` adjacent blocks in `mask`.
fn find_run(mask: u64, count: usize) -> Option<usize> {
    let starts = (1..count).fold(mask, |starts, offset| starts & mask >> offset);
    (starts != 0).then(|| starts.trailing_zeros() as usize)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Chunk(NonNull<u8>);

// SAFETY: the pool only keeps the address; it reads no memory.
unsafe impl Send for Chunk {}

impl Chunk {
    fn of(block: Block) -> Chunk {
        // SAFETY: a mapping is never at address zero.
        Chunk(unsafe { NonNull::new_unchecked(block.chunk()) })
    }

    /// # Safety
    ///
    /// The blocks in `mask` are free.
    unsafe fn discard(self, mut mask: u64) {
        // Otherwise the kernel would fill the gaps in again, to make a huge page.
        os::set_huge_pages(self.0, CHUNK_BYTES, false);
        while mask != 0 {
            let first = mask.trailing_zeros() as usize;
            let count = (mask >> first).trailing_ones() as usize;
            // SAFETY: the caller's promise.
            unsafe { os::discard(self.block(first).start(), count * BLOCK_BYTES) };
            mask &= !run(first, count);
        }
    }

    fn block(self, index: usize) -> Block {
        // SAFETY: every index given here is of a block inside the chunk.
        Block(unsafe { self.0.add(index * BLOCK_BYTES) })
    }
}

/// A set of blocks, as a mask for each chunk that has any.
struct FreeSet {
    masks: BTreeMap<Chunk, u64>,
    blocks: usize,
}

impl FreeSet {
    const fn new() -> Self {
        FreeSet { masks: BTreeMap::new(), blocks: 0 }
    }

    fn mask(&self, chunk: Chunk) -> u64 {
        self.masks.get(&chunk).copied().unwrap_or(0)
    }

    fn insert(&mut self, chunk: Chunk, mask: u64) {
        let present = self.masks.entry(chunk).or_default();
        debug_assert_eq!(*present & mask, 0, "a block was released twice");
        *present |= mask;
        self.blocks += mask.count_ones() as usize;
    }

    fn remove(&mut self, chunk: Chunk, mask: u64) {
        let Some(present) = self.masks.get_mut(&chunk) else { return };
        self.blocks -= (*present & mask).count_ones() as usize;
        *present &= !mask;
        if *present == 0 {
            self.masks.remove(&chunk);
        }
    }
}

struct Pool {
    warm: FreeSet,
    cold: FreeSet,
    /// The mappings of dead objects that no chunk could hold.
    retired: Vec<Retired>,
    mapped_chunks: usize,
    is_exhausted: bool,
}

struct Retired {
    start: Chunk,
    layout: Layout,
    /// The bytes at its start that have not been discarded.
    resident: usize,
}

enum Surplus {
    Chunk(Chunk),
    Blocks(Chunk, u64),
    Mapping(Retired),
}

impl Pool {
    const fn new() -> Self {
        Pool {
            warm: FreeSet::new(),
            cold: FreeSet::new(),
            retired: Vec::new(),
            mapped_chunks: 0,
            is_exhausted: false,
        }
    }

    fn acquire(&mut self, count: usize) -> Option<Block> {
        let (chunk, first) = self.find(count).or_else(|| Some((self.grow()?, TABLE_BLOCKS)))?;
        self.warm.remove(chunk, run(first, count));
        self.cold.remove(chunk, run(first, count));
        Some(chunk.block(first))
    }

    /// Prefers warm blocks, and low addresses so that high chunks drain and can be unmapped.
    fn find(&self, count: usize) -> Option<(Chunk, usize)> {
        let warm = self.warm.masks.iter().take(SEARCH_LIMIT).map(|(&chunk, &mask)| (chunk, mask));
        let cold = self.cold.masks.iter().take(SEARCH_LIMIT);
        warm.chain(cold.map(|(&chunk, &mask)| (chunk, mask | self.warm.mask(chunk))))
            .find_map(|(chunk, mask)| Some((chunk, find_run(mask, count)?)))
    }

    /// Maps memory, but never the last of the address space: the collection that follows a refusal
    /// takes its work lists from the ordinary allocator.
    fn map(&self, layout: Layout) -> Option<NonNull<u8>> {
        let slack = (2 + self.mapped_chunks / 16) * CHUNK_BYTES;
        os::has_room(layout.size().checked_add(slack)?).then(|| os::map(layout))?
    }

    fn grow(&mut self) -> Option<Chunk> {
        let chunk = Chunk(self.map(CHUNK)?);
        // A program that never outgrows one chunk pays only for the pages that it touches.
        os::set_huge_pages(chunk.0, CHUNK_BYTES, self.mapped_chunks > 0);
        self.mapped_chunks += 1;
        self.cold.insert(chunk, ALL_USABLE);
        Some(chunk)
    }

    fn take_cold_if_low(&mut self) -> Option<(Chunk, u64)> {
        if self.warm.blocks >= RUNNING_LOW {
            return None;
        }
        let chunk = self.cold.masks.keys().next().copied().or_else(|| self.grow());
        self.is_exhausted = chunk.is_none();
        let (chunk, mask) = (chunk?, self.cold.mask(chunk?));
        self.cold.remove(chunk, mask);
        Some((chunk, mask))
    }

    /// Takes out some memory beyond `keep` warm blocks. Whole chunks go first, since that breaks
    /// no huge page.
    fn take_surplus(&mut self, keep: usize) -> Option<Surplus> {
        if let Some(retired) = self.retired.pop() {
            return Some(Surplus::Mapping(retired));
        }
        let (&last, &mask) =
            self.warm.masks.last_key_value().filter(|_| self.warm.blocks > keep)?;
        let is_empty =
            |&(&chunk, &mask): &(&Chunk, &u64)| mask | self.cold.mask(chunk) == ALL_USABLE;
        let Some((&chunk, _)) = self.warm.masks.iter().rev().take(8 * SEARCH_LIMIT).find(is_empty)
        else {
            self.warm.remove(last, mask);
            return Some(Surplus::Blocks(last, mask));
        };
        self.warm.remove(chunk, ALL_USABLE);
        self.cold.remove(chunk, ALL_USABLE);
        self.mapped_chunks -= 1;
        Some(Surplus::Chunk(chunk))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_is_found_only_where_enough_adjacent_blocks_are_free() {
        assert_eq!(find_run(0b0111_0110, 3), Some(4));
        assert_eq!(find_run(0b0111_0110, 4), None);
        assert_eq!(find_run(ALL_USABLE, USABLE_BLOCKS), Some(TABLE_BLOCKS));
    }

    #[test]
    fn trimming_unmaps_empty_chunks_before_it_breaks_up_used_ones() {
        let pool = Mutex::new(Pool::new());
        let blocks: Vec<_> =
            (0..2 * USABLE_BLOCKS).map(|_| lock(&pool).acquire(1).unwrap()).collect();
        for block in &blocks[1..] {
            lock(&pool).warm.insert(Chunk::of(*block), run(block.index(), 1));
        }
        let trimmed_to = |keep| {
            while trim_some_above(&pool, keep) {}
            let pool = lock(&pool);
            (pool.mapped_chunks, pool.warm.blocks, pool.cold.blocks)
        };
        assert_eq!(trimmed_to(USABLE_BLOCKS), (1, USABLE_BLOCKS - 1, 0));
        assert_eq!(trimmed_to(0), (1, 0, USABLE_BLOCKS - 1));
    }
}
