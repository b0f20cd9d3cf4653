//! The process's free blocks, and the policy for giving them back to the operating system.
//!
//! Touching a fresh page costs far more than reusing one, so a released block stays *warm*
//! (resident) while some heap has [reserved](Reservation) room for it. [`trim`] returns the rest.

use std::alloc::Layout;
use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{BLOCK_BYTES, BLOCKS_PER_CHUNK, Block, CHUNK_BYTES, TABLE_BLOCKS};
use crate::os;

/// What stays warm with no reservation, so that short-lived heaps make no system calls.
const ALWAYS_WARM: usize = 2 * CHUNK_BYTES;
/// How many chunks a request for several blocks looks at before it maps a new one.
const SEARCH_LIMIT: usize = 32;
const USABLE_BLOCKS: usize = BLOCKS_PER_CHUNK - TABLE_BLOCKS;
const ALL_USABLE: u64 = u64::MAX << TABLE_BLOCKS;
const CHUNK: Layout = match Layout::from_size_align(CHUNK_BYTES, CHUNK_BYTES) {
    Ok(layout) => layout,
    Err(_) => unreachable!(),
};

static POOL: Mutex<Pool> =
    Mutex::new(Pool { warm: FreeSet::new(), cold: FreeSet::new(), mapped_chunks: 0 });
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
    let keep = ALWAYS_WARM.saturating_add(RESERVED.load(Relaxed)) / BLOCK_BYTES;
    pool().trim(keep);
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
        let mut pool = pool();
        let start = pool.map(layout).or_else(|| {
            pool.trim(0);
            pool.map(layout)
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
            // SAFETY: `acquire` mapped this layout here, and the span was its only owner.
            unsafe { os::unmap(chunk.0, layout) };
        }
    }
}

fn pool() -> MutexGuard<'static, Pool> {
    POOL.lock().unwrap_or_else(PoisonError::into_inner)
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
    mapped_chunks: usize,
}

impl Pool {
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

    /// Reduces the warm blocks to `keep`. Whole chunks go first, since that breaks no huge page.
    fn trim(&mut self, keep: usize) {
        let mut below = None;
        while self.warm.blocks > keep {
            let mut rest = self.warm.masks.range((Unbounded, below.map_or(Unbounded, Excluded)));
            let Some((&chunk, _)) =
                rest.rfind(|&(&chunk, &mask)| mask | self.cold.mask(chunk) == ALL_USABLE)
            else {
                break;
            };
            self.warm.remove(chunk, ALL_USABLE);
            self.cold.remove(chunk, ALL_USABLE);
            self.mapped_chunks -= 1;
            // SAFETY: `grow` mapped the chunk, and all of its blocks are free.
            unsafe { os::unmap(chunk.0, CHUNK) };
            below = Some(chunk);
        }
        while self.warm.blocks > keep
            && let Some((&chunk, &mask)) = self.warm.masks.last_key_value()
        {
            self.cool(chunk, mask);
        }
    }

    fn cool(&mut self, chunk: Chunk, mut mask: u64) {
        self.warm.remove(chunk, mask);
        self.cold.insert(chunk, mask);
        // Otherwise the kernel would fill the gaps in again, to make a huge page.
        os::set_huge_pages(chunk.0, CHUNK_BYTES, false);
        while mask != 0 {
            let first = mask.trailing_zeros() as usize;
            let count = (mask >> first).trailing_ones() as usize;
            // SAFETY: these blocks are free.
            unsafe { os::discard(chunk.block(first).start(), count * BLOCK_BYTES) };
            mask &= !run(first, count);
        }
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
        let mut pool = Pool { warm: FreeSet::new(), cold: FreeSet::new(), mapped_chunks: 0 };
        let blocks: Vec<_> = (0..2 * USABLE_BLOCKS).map(|_| pool.acquire(1).unwrap()).collect();
        for block in &blocks[1..] {
            pool.warm.insert(Chunk::of(*block), run(block.index(), 1));
        }
        pool.trim(USABLE_BLOCKS);
        assert_eq!((pool.mapped_chunks, pool.warm.blocks), (1, USABLE_BLOCKS - 1));
        pool.trim(0);
        assert_eq!((pool.warm.blocks, pool.cold.blocks), (0, USABLE_BLOCKS - 1));
    }
}
