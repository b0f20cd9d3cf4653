//! A list of blocks that are filled in order and freed together.

use std::ops::Range;

use super::{Freed, Occupancy, Region, Space, acquire_block, release_blocks};
use crate::object::{Footprint, Object};
use crate::page::{BLOCK_BYTES, Block, BlockKind};

/// A nursery, a semispace, or the whole heap of a collector that frees nothing.
#[derive(Default)]
pub struct BumpSpace {
    blocks: Vec<Block>,
    /// Empty blocks, the first one used on top, so that a nursery keeps to the same cache lines.
    spare: Vec<Block>,
}

impl BumpSpace {
    /// Opens a block of `kind`, makes it the `buffer` and allocates there. The object is not large.
    pub fn refill(
        &mut self,
        kind: BlockKind,
        buffer: &mut Region,
        footprint: Footprint,
    ) -> Option<Object> {
        let block = self.spare.pop().inspect(|block| block.count_use()).or_else(acquire_block)?;
        // SAFETY: a buffer is free. This lets a walk find the end of its block's objects.
        unsafe { buffer.seal() };
        block.set_kind(kind);
        self.blocks.push(block);
        *buffer = Region::of(block);
        buffer.bump(footprint)
    }

    /// The blocks in use, in the order in which they were opened.
    ///
    /// # Safety
    ///
    /// No handle is used once the space has been reset or dropped.
    pub(crate) unsafe fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// Whether no block is in use.
    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    /// Gives every block in use a new kind.
    pub fn set_kind(&mut self, kind: BlockKind) {
        self.blocks.iter().for_each(|block| block.set_kind(kind));
    }

    /// Takes over a block that holds objects.
    ///
    /// # Safety
    ///
    /// No other space owns the block.
    pub unsafe fn adopt(&mut self, block: Block) {
        self.blocks.push(block);
    }

    /// Gives up every block in use, with its objects.
    ///
    /// # Safety
    ///
    /// No handle is used once the space that adopts its block has freed that.
    pub unsafe fn take_blocks(&mut self) -> impl Iterator<Item = Block> {
        self.blocks.drain(..)
    }

    /// Empties the space after an evacuation. Each retained block passes to `adopt`; the others
    /// are freed, and up to `keep` bytes of them stay with the space.
    ///
    /// # Safety
    ///
    /// No object or buffer in a block that is not retained is used again.
    pub unsafe fn reset(&mut self, keep: usize, freed: Freed, mut adopt: impl FnMut(Block)) {
        for block in self.blocks.drain(..).rev() {
            if block.kind() == BlockKind::Retained {
                adopt(block);
            } else {
                // SAFETY: the caller's promise.
                unsafe { freed.apply(Region::of(block)) };
                self.spare.push(block);
            }
        }
        let excess = self.spare.len().saturating_sub(keep.div_ceil(BLOCK_BYTES));
        // SAFETY: spare blocks hold nothing.
        unsafe { release_blocks(self.spare.drain(..excess)) };
    }
}

impl Space for BumpSpace {
    fn committed_bytes(&self) -> usize {
        (self.blocks.len() + self.spare.len()) * BLOCK_BYTES
    }

    fn extents(&self, extents: &mut Vec<Range<usize>>) {
        extents.extend(self.blocks.iter().map(|block| block.addresses()));
    }

    fn occupancy(&self, map: &mut Occupancy) {
        self.blocks.iter().chain(&self.spare).for_each(|block| map.fill(block.addresses()));
        self.spare.iter().for_each(|block| map.vacate(block.addresses().start, BLOCK_BYTES));
    }
}

impl Drop for BumpSpace {
    fn drop(&mut self) {
        // SAFETY: the space owns its blocks, and its objects end with it.
        unsafe { release_blocks(self.blocks.drain(..).chain(self.spare.drain(..))) };
    }
}
