//! Counting each block's marks after a trace, which any thread can do a part of.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicUsize};

use super::Freed;
use crate::Steps;
use crate::page::{Block, BlockKind, WORD};

const BLOCKS_A_CLAIM: usize = 16;
/// Counting a block reads and writes two bitmaps, which are seldom in the cache.
const BLOCK_STEPS: usize = 16;
const BLACKENED: u32 = 1 << 30;
const COUNTED: u32 = 1 << 31;

/// What a census found in one block.
#[derive(Clone, Copy)]
pub(super) struct Count {
    pub block: Block,
    pub live_bytes: usize,
    /// The longest run of bitmap groups with no marks.
    pub empty_groups: usize,
    /// Whether the live bits cover whole objects and nothing else.
    pub is_exact: bool,
}

/// The blocks of a space at the end of a trace.
pub struct Census {
    pub(super) blocks: Vec<Block>,
    counts: Vec<AtomicU32>,
    claimed: AtomicUsize,
    freed: Freed,
}

impl Census {
    /// # Safety
    ///
    /// No unmarked object in the blocks is used again, and nothing else uses their bitmaps.
    pub(super) unsafe fn new(blocks: Vec<Block>, freed: Freed) -> Self {
        let counts = blocks.iter().map(|_| AtomicU32::new(0)).collect();
        Census { blocks, counts, claimed: AtomicUsize::new(0), freed }
    }

    /// Turns the marks of a few blocks into their live bits. Returns false if there were none left.
    ///
    /// # Safety
    ///
    /// The space has not been dropped.
    pub unsafe fn count_some(&self, steps: &mut Steps) -> bool {
        let first = self.claimed.fetch_add(BLOCKS_A_CLAIM, Relaxed);
        for (&block, count) in self.blocks.iter().zip(&self.counts).skip(first).take(BLOCKS_A_CLAIM)
        {
            let (words, empty_groups) = block.marks().move_into(block.live());
            block.set_kind(BlockKind::Old);
            // SAFETY: the promise of `new`.
            unsafe { self.freed.apply_to_gaps(block) };
            let blackened = if block.blackened().load(Relaxed) { BLACKENED } else { 0 };
            block.blackened().store(false, Relaxed);
            count.store(COUNTED | blackened | (empty_groups as u32) << 16 | words as u32, Release);
            steps.spend(BLOCK_STEPS);
        }
        first < self.blocks.len()
    }

    /// What was found in block `index`, once it has been counted.
    pub(super) fn get(&self, index: usize) -> Option<Count> {
        let count = self.counts[index].load(Acquire);
        (count & COUNTED != 0).then(|| Count {
            block: self.blocks[index],
            live_bytes: usize::from(count as u16) * WORD,
            empty_groups: usize::from((count >> 16) as u8),
            is_exact: count & BLACKENED == 0,
        })
    }
}
