//! A space that bumps through the holes between survivors, after Immix and Whippet's Nofl.
//!
//! Holes are exact to the word. Immix's 128-byte lines would free almost nothing where small
//! objects die at random, as in a cache.
//!
//! After marking, a *census* counts each block's marks, frees the empty blocks and files the
//! others by their largest hole. Sweeping is lazy: a block's holes are found only when allocation
//! reaches it, just before they are used.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::census::Count;
use super::holes::{Holes, SMALL_BYTES};
use super::{Census, Freed, Occupancy, Region, Space, acquire_block, release_blocks};
use crate::object::{Footprint, Object};
use crate::page::{BLOCK_BYTES, Bitmap, Block, BlockKind, WORD};
use crate::{Progress, Steps};

/// A block with less room than this is not worth sweeping.
const WORTH_SWEEPING: usize = BLOCK_BYTES / 32;
/// Class `n > 0` has a hole of at least `2^(n-1)` bitmap groups.
const CLASSES: usize = 7;

/// The mark-region space.
#[derive(Default)]
pub struct MarkRegionSpace {
    blocks: Vec<Block>,
    /// The blocks with holes that nothing has used since the census.
    unswept: [Vec<Count>; CLASSES],
    unswept_bytes: usize,
    /// The unused holes of the block that small objects are filling.
    small_holes: Holes,
    medium_holes: Holes,
    /// While memory is marked as it is handed out, how much has been.
    black_bytes: Option<usize>,
    /// The census in progress, and how many of its blocks are back in `blocks` or freed.
    filing: Option<(Arc<Census>, usize)>,
    marked_bytes: isize,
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
            if let Some(object) = self.small_holes.hand_out(buffer, footprint) {
                return Some(object);
            }
            self.sweep_next(0, swept)?;
        }
    }

    fn allocate_medium(&mut self, footprint: Footprint, swept: &mut Duration) -> Option<Object> {
        loop {
            if let Some(object) = self.medium_holes.bump(footprint) {
                return Some(object);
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
        if let Some(Count { block, live_bytes, .. }) =
            self.unswept[class..].iter_mut().find_map(Vec::pop)
        {
            let start = Instant::now();
            holes.find_in(block);
            self.unswept_bytes -= BLOCK_BYTES - live_bytes;
            if let Some(black_bytes) = &mut self.black_bytes {
                block.blackened().store(true, Relaxed);
                *black_bytes += block.marks().fill_gaps_of(Some(block.live())) * WORD;
            }
            if let Some(next) = self.unswept[class..].iter().find_map(|class| class.last()) {
                next.block.live().prefetch();
                if self.black_bytes.is_some() {
                    next.block.marks().prefetch();
                }
            }
            *swept += start.elapsed();
        } else {
            let block = acquire_block()?;
            holes.cover(block);
            // SAFETY: the block is new.
            unsafe { self.adopt(block) };
        }
        Some(())
    }

    /// For a caller that finds the holes itself, so that several threads can: a block whose live
    /// bits have gaps that nothing has used since the census, and the bytes in those.
    ///
    /// # Safety
    ///
    /// As for [`blocks`](Self::blocks).
    pub unsafe fn lend_unswept(&mut self) -> Option<(Block, usize)> {
        let Count { block, live_bytes, .. } = self.unswept.iter_mut().find_map(Vec::pop)?;
        self.unswept_bytes -= BLOCK_BYTES - live_bytes;
        Some((block, BLOCK_BYTES - live_bytes))
    }

    /// As [`lend_unswept`](Self::lend_unswept), but a new block, with no live bits.
    ///
    /// # Safety
    ///
    /// As for [`blocks`](Self::blocks).
    pub unsafe fn lend_new(&mut self) -> Option<Block> {
        let block = acquire_block()?;
        block.live().clear();
        // SAFETY: the block is new.
        unsafe { self.adopt(block) };
        Some(block)
    }

    /// The blocks, outside a census. One keeps the order of those that it does not free.
    ///
    /// # Safety
    ///
    /// Once a census or the space's end has freed a block, only its addresses are used.
    pub unsafe fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// Takes over a block, and treats it as full until the next census.
    ///
    /// # Safety
    ///
    /// No other space owns the block.
    pub unsafe fn adopt(&mut self, block: Block) {
        block.set_kind(BlockKind::Old);
        match &mut self.black_bytes {
            Some(black_bytes) => *black_bytes += block.marks().fill_gaps_of(None) * WORD,
            None => block.marks().clear(),
        }
        self.blocks.push(block);
    }

    /// Marks all memory as it is handed out, until the next census, so that new objects survive
    /// a cycle at no cost to each. Buffers from before this call must not be used.
    pub fn allocate_black(&mut self) {
        self.forget_holes();
        self.black_bytes = Some(0);
    }

    fn forget_holes(&mut self) {
        self.small_holes.clear();
        self.medium_holes.clear();
    }

    /// Starts to free what is unmarked. Other threads may count blocks of the result.
    ///
    /// # Safety
    ///
    /// No census is in progress. No unmarked object or buffer is used again.
    pub unsafe fn begin_census(&mut self, freed: Freed) -> Arc<Census> {
        self.unswept.iter_mut().for_each(Vec::clear);
        self.unswept_bytes = 0;
        self.forget_holes();
        let room = Vec::with_capacity(self.blocks.len());
        // SAFETY: the caller's promise.
        let census =
            Arc::new(unsafe { Census::new(std::mem::replace(&mut self.blocks, room), freed) });
        self.filing = Some((Arc::clone(&census), 0));
        self.marked_bytes = -(self.black_bytes.take().unwrap_or(0) as isize);
        census
    }

    /// Frees the counted blocks that are empty, and makes the others' holes available. If `assist`,
    /// also counts those that no other thread has.
    pub fn advance_census(&mut self, assist: bool, steps: &mut Steps) -> Progress {
        let Some((census, filed)) = &mut self.filing else { return Progress::Done };
        while *filed < census.blocks.len() {
            if !steps.remain() {
                return Progress::Working;
            }
            let Some(count) = census.get(*filed) else {
                // SAFETY: this is the census's space.
                if assist && unsafe { census.count_some(steps) } {
                    continue;
                }
                return Progress::Waiting;
            };
            *filed += 1;
            self.marked_bytes += count.live_bytes as isize;
            if count.live_bytes == 0 {
                // SAFETY: the promise of `begin_census`.
                unsafe { release_blocks([count.block]) };
                steps.spend(4);
                continue;
            }
            self.blocks.push(count.block);
            if count.live_bytes <= BLOCK_BYTES - WORTH_SWEEPING {
                self.unswept[class_of(count.empty_groups)].push(count);
                self.unswept_bytes += BLOCK_BYTES - count.live_bytes;
            }
            steps.spend(1);
        }
        self.filing = None;
        Progress::Done
    }

    /// The bytes in objects that the last finished census found marked by the trace.
    pub fn marked_bytes(&self) -> usize {
        self.marked_bytes as usize
    }

    /// Withdraws from allocation the unswept blocks that have at most `live_bytes` in use, gives
    /// them `kind` and returns them, if emptying them would free at least `worthwhile` bytes.
    /// Their live bits cover whole objects only.
    ///
    /// # Safety
    ///
    /// As for [`blocks`](Self::blocks).
    pub unsafe fn condemn(
        &mut self,
        live_bytes: usize,
        worthwhile: usize,
        kind: BlockKind,
    ) -> Vec<Block> {
        if self.unswept_bytes < worthwhile {
            return Vec::new();
        }
        let is_sparse = |count: &Count| count.is_exact && count.live_bytes <= live_bytes;
        let sparse = self.unswept.iter().flatten().filter(|count| is_sparse(count));
        let (blocks, moved) =
            sparse.fold((0, 0), |sums, count| (sums.0 + 1, sums.1 + count.live_bytes));
        if (blocks - moved.div_ceil(BLOCK_BYTES)) * BLOCK_BYTES < worthwhile {
            return Vec::new();
        }
        self.unswept_bytes -= blocks * BLOCK_BYTES - moved;
        let sparse = self
            .unswept
            .iter_mut()
            .flat_map(|class| class.extract_if(.., |count| is_sparse(count)));
        sparse.map(|count| count.block).inspect(|block| block.set_kind(kind)).collect()
    }

    /// The number of blocks, outside a census.
    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// Clears the marks of some of the first `unvisited` blocks, and returns whether none are left.
    /// If `relocated`, blocks of kind `Relocating` are freed instead.
    ///
    /// # Safety
    ///
    /// No cycle is in progress. If `relocated`, nothing points into those blocks.
    pub unsafe fn unmark(
        &mut self,
        unvisited: &mut usize,
        relocated: Option<Freed>,
        steps: &mut Steps,
    ) -> bool {
        while *unvisited > 0 && steps.remain() {
            *unvisited -= 1;
            steps.spend(8);
            let block = self.blocks[*unvisited];
            match relocated {
                // SAFETY: the caller's promise.
                Some(freed) if block.kind() == BlockKind::Relocating => unsafe {
                    freed.apply(Region::of(block));
                    release_blocks([self.blocks.swap_remove(*unvisited)]);
                },
                _ => block.marks().clear(),
            }
        }
        *unvisited == 0
    }

    /// The bytes in holes that allocation has not reached.
    pub fn free_bytes(&self) -> usize {
        let swept = self.small_holes.sizes().chain(self.medium_holes.sizes());
        self.unswept_bytes + swept.sum::<usize>()
    }

    fn owned(&self) -> impl Iterator<Item = Block> {
        self.blocks.iter().chain(self.unfiled()).copied()
    }

    fn unfiled(&self) -> &[Block] {
        self.filing.as_ref().map_or(&[], |(census, filed)| &census.blocks[*filed..])
    }
}

fn class_of(empty_groups: usize) -> usize {
    empty_groups.checked_ilog2().map_or(0, |log| log as usize + 1)
}

impl Space for MarkRegionSpace {
    fn committed_bytes(&self) -> usize {
        (self.blocks.len() + self.unfiled().len()) * BLOCK_BYTES
    }

    fn extents(&self, extents: &mut Vec<Range<usize>>) {
        extents.extend(self.owned().map(Block::addresses));
    }

    fn occupancy(&self, map: &mut Occupancy) {
        self.owned().for_each(|block| map.fill(block.addresses()));
        for count in self.unswept.iter().flatten() {
            map.vacate(count.block.addresses().start, BLOCK_BYTES - count.live_bytes);
        }
        for holes in [&self.small_holes, &self.medium_holes] {
            if let Some(address) = holes.address() {
                map.vacate(address, holes.sizes().sum());
            }
        }
    }
}

impl Drop for MarkRegionSpace {
    fn drop(&mut self) {
        // SAFETY: the space owns its blocks, and its objects end with it.
        unsafe { release_blocks(self.owned()) };
    }
}
