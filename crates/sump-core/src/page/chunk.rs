//! Chunks, and sets of their blocks.

use std::alloc::Layout;
use std::collections::BTreeMap;
use std::ptr::NonNull;

use super::{BLOCK_BYTES, BLOCKS_PER_CHUNK, Block, CHUNK_BYTES, TABLE_BLOCKS};
use crate::os;

pub(super) const USABLE_BLOCKS: usize = BLOCKS_PER_CHUNK - TABLE_BLOCKS;
pub(super) const ALL_USABLE: u64 = u64::MAX << TABLE_BLOCKS;
pub(super) const CHUNK: Layout = match Layout::from_size_align(CHUNK_BYTES, CHUNK_BYTES) {
    Ok(layout) => layout,
    Err(_) => unreachable!(),
};

/// The mask of `count` adjacent blocks.
pub(super) fn run(first: usize, count: usize) -> u64 {
    u64::MAX >> (64 - count) << first
}

/// The first of `count` adjacent blocks in `mask`.
pub(super) fn find_run(mask: u64, count: usize) -> Option<usize> {
    let starts = (1..count).fold(mask, |starts, offset| starts & mask >> offset);
    (starts != 0).then(|| starts.trailing_zeros() as usize)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Chunk(pub NonNull<u8>);

// SAFETY: the pool only keeps the address; it reads no memory.
unsafe impl Send for Chunk {}

impl Chunk {
    pub(super) fn of(block: Block) -> Chunk {
        // SAFETY: a mapping is never at address zero.
        Chunk(unsafe { NonNull::new_unchecked(block.chunk()) })
    }

    /// # Safety
    ///
    /// The blocks in `mask` are free.
    pub(super) unsafe fn discard(self, mut mask: u64) {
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

    pub(super) fn block(self, index: usize) -> Block {
        assert!(index < BLOCKS_PER_CHUNK);
        // SAFETY: the block is inside the chunk.
        Block(unsafe { self.0.add(index * BLOCK_BYTES) })
    }
}

/// A set of blocks, as a mask for each chunk that has any.
pub(super) struct FreeSet {
    pub(super) masks: BTreeMap<Chunk, u64>,
    pub(super) blocks: usize,
}

impl FreeSet {
    pub(super) const fn new() -> Self {
        FreeSet { masks: BTreeMap::new(), blocks: 0 }
    }

    pub(super) fn mask(&self, chunk: Chunk) -> u64 {
        self.masks.get(&chunk).copied().unwrap_or(0)
    }

    pub(super) fn insert(&mut self, chunk: Chunk, mask: u64) {
        let present = self.masks.entry(chunk).or_default();
        debug_assert_eq!(*present & mask, 0, "a block was released twice");
        *present |= mask;
        self.blocks += mask.count_ones() as usize;
    }

    pub(super) fn remove(&mut self, chunk: Chunk, mask: u64) {
        let Some(present) = self.masks.get_mut(&chunk) else { return };
        self.blocks -= (*present & mask).count_ones() as usize;
        *present &= !mask;
        if *present == 0 {
            self.masks.remove(&chunk);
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
}
