//! The memory of large objects.

use std::alloc::Layout;
use std::ops::Range;
use std::ptr::NonNull;

use super::chunk::{Chunk, USABLE_BLOCKS, run};
use super::pool::{POOL, pool};
use super::residency::{Retired, trim_some_above};
use super::{BLOCK_BYTES, Block, CHUNK_BYTES, TABLE_BLOCKS};
use crate::os;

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

    /// Whether a span of `bytes` is all zeros when it is new.
    pub fn starts_cleared(bytes: usize) -> bool {
        bytes.div_ceil(BLOCK_BYTES) > USABLE_BLOCKS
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
