//! A space that bumps through the holes between survivors, after Immix and Whippet's Nofl.
//!
//! Holes are exact to the word. Immix's 128-byte lines would free almost nothing where small
//! objects die at random, as in a cache.
//!
//! After marking, a *census* counts each block's marks, frees the empty blocks and files the
//! others by their largest hole. Sweeping is lazy: a block's holes are found only when allocation
//! reaches it, just before they are used.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::{Freed, Region, Space};
use crate::object::{Footprint, Object};
use crate::os::prefetch;
use crate::page::{self, BLOCK_BYTES, Bitmap, Block, BlockKind, WORD};

/// A larger object that misses the current hole goes to a block of its own choosing, so that one
/// such object does not skip many holes that small ones could fill.
const SMALL_BYTES: usize = 256;
/// How many holes ahead of its use one is prefetched.
const LOOKAHEAD: usize = 4;
const SMALLEST_HOLE: usize = 2 * WORD;
/// A block with less room than this is not worth sweeping.
const WORTH_SWEEPING: usize = BLOCK_BYTES / 32;
/// Class `n > 0` has a hole of at least `2^(n-1)` bitmap groups.
const CLASSES: usize = 7;

#[derive(Clone, Copy)]
struct Counted {
    block: Block,
    live_bytes: usize,
}

/// The mark-region space.
#[derive(Default)]
pub struct MarkRegionSpace {
    blocks: Vec<Block>,
    /// The blocks with holes that nothing has used since the census.
    unswept: [Vec<Counted>; CLASSES],
    /// The unused holes of the block that small objects are filling, the next one last.
    small_holes: Vec<Region>,
    medium_holes: Vec<Region>,
}

impl MarkRegionSpace {
    /// Allocates an object that is not large and does not fit in `buffer`, which may be replaced.
    /// Adds the time spent sweeping to `swept`.
    #[inline]
    pub fn refill(
        &mut self,
        buffer: &mut Region,
        footprint: Footprint,
        swept: &mut Duration,
    ) -> Option<Object> {
        if footprint.padded() > SMALL_BYTES {
            return self.allocate_medium(footprint, swept);
        }
        loop {
            while let Some(hole) = self.small_holes.pop() {
                if let Some(later) = self.small_holes.iter().rev().nth(LOOKAHEAD) {
                    prefetch(later.start());
                }
                *buffer = hole;
                if let Some(object) = buffer.bump(footprint) {
                    return Some(object);
                }
            }
            self.sweep_next(0, swept)?;
        }
    }

    fn allocate_medium(&mut self, footprint: Footprint, swept: &mut Duration) -> Option<Object> {
        loop {
            while let Some(hole) = self.medium_holes.last_mut() {
                if let Some(object) = hole.bump(footprint) {
                    return Some(object);
                }
                self.medium_holes.pop();
            }
            let groups = footprint.padded().div_ceil(Bitmap::GROUP_BYTES);
            self.sweep_next(class_of(groups.next_power_of_two()), swept)?;
        }
    }

    /// Lists the holes of the tightest block of at least `class`, or of a new block. Class 0 is
    /// for small objects.
    #[inline(never)]
    fn sweep_next(&mut self, class: usize, swept: &mut Duration) -> Option<()> {
        let holes = if class == 0 { &mut self.small_holes } else { &mut self.medium_holes };
        if let Some(Counted { block, .. }) = self.unswept[class..].iter_mut().find_map(Vec::pop) {
            let start = Instant::now();
            for_each_hole(block, |hole| {
                if hole.len() >= SMALLEST_HOLE {
                    holes.push(hole);
                }
            });
            holes.reverse();
            *swept += start.elapsed();
        } else {
            let block = page::acquire()?;
            block.count_use();
            holes.push(Region::of(block));
            // SAFETY: the block is new.
            unsafe { self.adopt(block) };
        }
        Some(())
    }

    /// Takes over a block, and treats it as full until the next census.
    ///
    /// # Safety
    ///
    /// No other space owns the block.
    pub unsafe fn adopt(&mut self, block: Block) {
        block.set_kind(BlockKind::Old);
        block.marks().clear();
        self.blocks.push(block);
    }

    /// Frees what is unmarked, clears the marks, and returns the live bytes.
    ///
    /// # Safety
    ///
    /// No unmarked object, and no buffer from this space, is used again.
    pub unsafe fn census(&mut self, freed: Freed) -> usize {
        self.unswept.iter_mut().for_each(Vec::clear);
        self.small_holes.clear();
        self.medium_holes.clear();
        let mut total = 0;
        let empty = self.blocks.extract_if(.., |&mut block| {
            let (words, empty_groups) = block.marks().move_into(block.live());
            let live_bytes = words * WORD;
            total += live_bytes;
            block.set_kind(BlockKind::Old);
            if freed == Freed::Poisoned {
                // SAFETY: the caller's promise.
                for_each_hole(block, |hole| unsafe { freed.apply(hole) });
            }
            if (1..=BLOCK_BYTES - WORTH_SWEEPING).contains(&live_bytes) {
                self.unswept[class_of(empty_groups)].push(Counted { block, live_bytes });
            }
            live_bytes == 0
        });
        let empty: Vec<Block> = empty.collect();
        // SAFETY: the caller's promise.
        unsafe { page::release(empty) };
        total
    }

    /// Right after a census, chooses the blocks that have at most `live_bytes` in use for
    /// evacuation, if `worthwhile` agrees when told how many bytes that would free.
    pub fn condemn(&mut self, live_bytes: usize, worthwhile: impl FnOnce(usize) -> bool) -> bool {
        let sparse = |counted: &Counted| counted.live_bytes <= live_bytes;
        let (blocks, moved) = (self.unswept.iter().flatten().filter(|counted| sparse(counted)))
            .fold((0, 0), |(blocks, moved), counted| (blocks + 1, moved + counted.live_bytes));
        if !worthwhile((blocks - moved.div_ceil(BLOCK_BYTES)) * BLOCK_BYTES) {
            return false;
        }
        for class in &mut self.unswept {
            for counted in class.extract_if(.., |counted| sparse(counted)) {
                counted.block.set_kind(BlockKind::FromSpace);
            }
        }
        true
    }

    /// The bytes in holes that allocation has not reached.
    pub fn free_bytes(&self) -> usize {
        let unswept = self.unswept.iter().flatten().map(|block| BLOCK_BYTES - block.live_bytes);
        let swept = self.small_holes.iter().chain(&self.medium_holes).map(|hole| hole.len());
        unswept.chain(swept).sum()
    }
}

fn class_of(empty_groups: usize) -> usize {
    empty_groups.checked_ilog2().map_or(0, |log| log as usize + 1)
}

#[inline]
fn for_each_hole(block: Block, mut visit: impl FnMut(Region)) {
    block.live().for_each_gap(|gap| {
        // SAFETY: the gap is inside the block.
        let start = unsafe { block.start().add(gap.start * WORD) };
        visit(Region::new(start, (gap.end - gap.start) * WORD));
    });
}

impl Space for MarkRegionSpace {
    fn committed_bytes(&self) -> usize {
        self.blocks.len() * BLOCK_BYTES
    }

    fn extents(&self, extents: &mut Vec<Range<usize>>) {
        extents.extend(self.blocks.iter().map(|block| block.addresses()));
    }
}

impl Drop for MarkRegionSpace {
    fn drop(&mut self) {
        // SAFETY: the space owns its blocks, and its objects end with it.
        unsafe { page::release(self.blocks.drain(..)) };
    }
}
