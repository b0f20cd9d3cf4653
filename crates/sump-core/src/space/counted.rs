//! A mark-region space whose objects are freed one at a time, after RC Immix and LXR.
//!
//! A block's live bits say which of its words are *held*. A new object is not, until something
//! counted refers to it, so one that dies young is freed at no cost. Each block is on one list and
//! knows its place there, so holding and freeing take constant time:
//!
//! ```text
//! full ──a free──→ recycled ──allocation──→ open ──a safepoint──→ full, recycled or released
//!                     └─too fine for the object─→ filed by its largest hole
//! ```

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::block_lists::BlockLists;
use super::changes::Changes;
use super::holes::{Holes, SMALL_BYTES};
use super::{Freed, Occupancy, Region, Space, acquire_block, release_blocks};
use crate::Steps;
use crate::object::{Footprint, Object};
use crate::os::prefetch;
use crate::page::{BLOCK_BYTES, Block, BlockKind, WORD};

const BLOCK_WORDS: usize = BLOCK_BYTES / WORD;
/// A fuller block has holes too small to be worth their cost in allocation.
const RECYCLABLE_WORDS: usize = BLOCK_WORDS * 5 / 8;
/// How many recycled blocks one allocation examines before it takes a new one.
const ATTEMPTS: usize = 16;

// The lists. Each `n` below `FULL` has blocks whose largest hole is at least `2^n` words.
const FULL: usize = BLOCK_WORDS.ilog2() as usize + 1;
const RECYCLED: usize = FULL + 1;
/// Blocks that may have new objects, or holes that have been handed out.
const OPEN: usize = FULL + 2;
const UNSWEPT: usize = FULL + 3;

/// The block that objects of some sizes are filling.
#[derive(Default)]
struct Filling {
    block: Option<Block>,
    holes: Holes,
}

/// The counted space.
#[derive(Default)]
pub struct CountedSpace {
    lists: BlockLists<{ UNSWEPT + 1 }>,
    /// For small objects, and for medium ones.
    filling: [Filling; 2],
    holding: Changes,
    freeing: Changes,
    held_words: usize,
    new_words: usize,
    /// Whether memory is marked as it is handed out.
    is_black: bool,
}

impl CountedSpace {
    /// Allocates an object that is not large and does not fit in `buffer`, which may be replaced.
    /// Adds the time spent looking for holes to `swept`.
    #[inline]
    pub fn refill(
        &mut self,
        buffer: &mut Region,
        footprint: Footprint,
        swept: &mut Duration,
    ) -> Option<Object> {
        let is_medium = footprint.padded() > SMALL_BYTES;
        loop {
            let holes = &mut self.filling[usize::from(is_medium)].holes;
            let object =
                if is_medium { holes.bump(footprint) } else { holes.hand_out(buffer, footprint) };
            if object.is_some() {
                return object;
            }
            if !is_medium {
                *buffer = Region::EMPTY;
            }
            self.open_next(usize::from(is_medium), footprint.padded(), swept)?;
        }
    }

    /// Allocates in a new block of kind `Eden`, which becomes the `buffer`.
    pub fn refill_eden(&mut self, buffer: &mut Region, footprint: Footprint) -> Option<Object> {
        *buffer = Region::of(self.open_new(BlockKind::Eden)?);
        buffer.bump(footprint)
    }

    /// Has `filling[which]` fill a block with a hole of at least `bytes`.
    #[inline(never)]
    fn open_next(&mut self, which: usize, bytes: usize, swept: &mut Duration) -> Option<()> {
        let surely_fits = (bytes / WORD).next_power_of_two().ilog2() as usize;
        for _ in 0..ATTEMPTS {
            let mut lists = (surely_fits..FULL).chain([RECYCLED]);
            let Some(&block) = lists.find_map(|list| self.lists[list].last()) else { break };
            let (start, holes) = (Instant::now(), &mut self.filling[which].holes);
            holes.find_in(block);
            let largest = holes.sizes().max().unwrap_or(WORD);
            *swept += start.elapsed();
            if largest < bytes {
                holes.clear();
                self.lists.transfer(block, (largest / WORD).ilog2() as usize);
                continue;
            }
            if self.is_black {
                block.marks().fill_gaps_of(Some(block.live()));
            }
            self.filling[which].block = Some(block);
            self.lists.transfer(block, OPEN);
            return Some(());
        }
        let block = self.open_new(BlockKind::Old)?;
        self.filling[which].block = Some(block);
        self.filling[which].holes.cover(block);
        Some(())
    }

    fn open_new(&mut self, kind: BlockKind) -> Option<Block> {
        let block = acquire_block()?;
        block.set_kind(kind);
        block.live().clear();
        block.ledger().held_words.store(0, Relaxed);
        if self.is_black {
            block.marks().fill_gaps_of(None);
        } else {
            block.marks().clear();
        }
        self.lists.enlist(block, OPEN);
        Some(block)
    }

    /// Keeps a new object's memory from being reused.
    ///
    /// # Safety
    ///
    /// The object is in an open block of this space, is not held, and has this footprint.
    #[inline(always)]
    pub unsafe fn hold(&mut self, object: Object, footprint: Footprint) {
        if !self.holding.add(object, footprint) {
            self.hold_slowly(object, footprint);
        }
    }

    #[inline(never)]
    fn hold_slowly(&mut self, object: Object, footprint: Footprint) {
        self.flush_holds();
        self.holding = Changes::of(object, footprint);
    }

    fn flush_holds(&mut self) {
        if let Some((block, words)) = self.holding.apply() {
            let held = &block.ledger().held_words;
            held.store(held.load(Relaxed) + words as u16, Relaxed);
            self.held_words += words;
            self.new_words += words;
        }
    }

    /// Starts to fetch the side tables that freeing `object` would write.
    ///
    /// # Safety
    ///
    /// The object is in a block.
    #[inline(always)]
    pub unsafe fn prepare_to_free(object: Object) {
        // SAFETY: the caller's promise.
        let block = unsafe { object.block() };
        prefetch(block.live().group(object.bit()));
        prefetch(block.ledger());
    }

    /// Lets an object's memory be reused.
    ///
    /// # Safety
    ///
    /// The object is held in this space, has this footprint, and is not used again.
    #[inline(always)]
    pub unsafe fn free(&mut self, object: Object, footprint: Footprint, freed: Freed) {
        // SAFETY: the caller's promise.
        unsafe { freed.apply(Region::around(object, footprint)) };
        if !self.freeing.add(object, footprint) {
            self.free_slowly(object, footprint);
        }
    }

    #[inline(never)]
    fn free_slowly(&mut self, object: Object, footprint: Footprint) {
        self.flush_frees();
        self.freeing = Changes::of(object, footprint);
    }

    /// Brings the blocks and [`held_bytes`](Self::held_bytes) up to date with every hold and free.
    pub fn flush(&mut self) {
        self.flush_holds();
        self.flush_frees();
    }

    /// The bytes that have been held since the last call.
    pub fn take_new_bytes(&mut self) -> usize {
        std::mem::take(&mut self.new_words) * WORD
    }

    #[inline]
    fn flush_frees(&mut self) {
        let Some((block, words)) = self.freeing.apply() else { return };
        let ledger = block.ledger();
        let held = usize::from(ledger.held_words.load(Relaxed)) - words;
        ledger.held_words.store(held as u16, Relaxed);
        self.held_words -= words;
        let list = usize::from(ledger.list.load(Relaxed));
        if held <= RECYCLABLE_WORDS && (list < RECYCLED || (list == RECYCLED && held == 0)) {
            // SAFETY: the block is not open.
            unsafe { self.file(block) };
        }
    }

    /// Has every new object stay where it is.
    pub fn keep_in_place(&mut self) {
        self.lists[OPEN].iter().for_each(|block| block.set_kind(BlockKind::Old));
    }

    /// Frees the new objects that are not held. A buffer from [`refill`](Self::refill) stays valid.
    ///
    /// # Safety
    ///
    /// Those objects, and any buffer in eden, are not used again.
    pub unsafe fn close(&mut self, freed: Freed) {
        self.flush();
        for index in (0..self.lists[OPEN].len()).rev() {
            let block = self.lists[OPEN][index];
            block.set_kind(BlockKind::Old);
            // SAFETY: the caller's promise.
            unsafe {
                freed.apply_to_gaps(block);
                if self.filling.iter().all(|filling| filling.block != Some(block)) {
                    self.file(block);
                }
            }
        }
    }

    /// [`close`](Self::close) that ends every buffer, and so can release every empty block.
    ///
    /// # Safety
    ///
    /// No buffer, and no object that is not held, is used again.
    pub unsafe fn close_all(&mut self, freed: Freed) {
        self.filling = Default::default();
        // SAFETY: the caller's promise.
        unsafe { self.close(freed) };
    }

    /// Marks all memory as it is handed out, until the next sweep. No block may be open.
    pub fn allocate_black(&mut self) {
        debug_assert!(self.lists[OPEN].is_empty());
        self.is_black = true;
    }

    /// Makes from-space of the blocks that hold at most `bytes`, until the next sweep, if emptying
    /// them would free at least `worthwhile` bytes. Returns whether there were any.
    ///
    /// # Safety
    ///
    /// A trace marks or moves their survivors before the next [`sweep`](Self::sweep).
    pub unsafe fn condemn(&mut self, bytes: usize, worthwhile: usize) -> bool {
        let sparse = (0..OPEN).flat_map(|list| &self.lists[list]).copied();
        let sparse: Vec<_> = sparse.filter(|&block| held_bytes(block) <= bytes).collect();
        let moved: usize = sparse.iter().map(|&block| held_bytes(block)).sum();
        if (sparse.len() - moved.div_ceil(BLOCK_BYTES)) * BLOCK_BYTES < worthwhile {
            return false;
        }
        for &block in &sparse {
            block.set_kind(BlockKind::FromSpace);
            self.lists.transfer(block, UNSWEPT);
        }
        !sparse.is_empty()
    }

    /// Starts to free what a trace has not marked. Until a block is swept, nothing is allocated in it.
    ///
    /// # Safety
    ///
    /// No buffer, and no object that is unmarked or not held, is used again.
    pub unsafe fn begin_sweep(&mut self) {
        self.flush();
        (self.filling, self.is_black) = Default::default();
        for list in 0..UNSWEPT {
            while let Some(&block) = self.lists[list].last() {
                self.lists.transfer(block, UNSWEPT);
            }
        }
    }

    /// Sweeps some blocks, and returns whether none are left. `dead` is first shown each run of
    /// dead objects.
    pub fn sweep(
        &mut self,
        freed: Freed,
        steps: &mut Steps,
        mut dead: impl FnMut(Region, &mut Steps),
    ) -> bool {
        while steps.remain()
            && let Some(&block) = self.lists[UNSWEPT].last()
        {
            let words = block.live().keep_only(block.marks());
            block.marks().for_each_run(|run| dead(Region::of_words(block, run), steps));
            block.marks().clear();
            block.set_kind(BlockKind::Old);
            self.held_words = self.held_words + words - held_bytes(block) / WORD;
            block.ledger().held_words.store(words as u16, Relaxed);
            // SAFETY: the promise of `begin_sweep`.
            unsafe {
                freed.apply_to_gaps(block);
                self.file(block);
            }
            steps.spend(24);
        }
        self.lists[UNSWEPT].is_empty()
    }

    /// Visits each run of held objects.
    pub fn for_each_run(&mut self, mut visit: impl FnMut(Region)) {
        self.flush();
        for block in self.lists.all() {
            block.live().for_each_run(|run| visit(Region::of_words(block, run)));
        }
    }

    /// The blocks that hold objects, none of which is released before one of those is freed.
    ///
    /// # Safety
    ///
    /// No handle is used after that, or once the space has been dropped.
    pub(crate) unsafe fn blocks_in_use(&self) -> Vec<Block> {
        self.lists.all().filter(|&block| held_bytes(block) > 0).collect()
    }

    /// The bytes in held objects.
    pub fn held_bytes(&self) -> usize {
        self.held_words * WORD
    }

    /// Puts a block on the list that its use calls for, or releases it.
    ///
    /// # Safety
    ///
    /// Nothing in it that is not held is used again.
    #[inline(never)]
    unsafe fn file(&mut self, block: Block) {
        match held_bytes(block) / WORD {
            0 => {
                self.lists.delist(block);
                // SAFETY: the caller's promise.
                unsafe { release_blocks([block]) };
            }
            1..=RECYCLABLE_WORDS => self.lists.transfer(block, RECYCLED),
            _ => self.lists.transfer(block, FULL),
        }
    }
}

fn held_bytes(block: Block) -> usize {
    usize::from(block.ledger().held_words.load(Relaxed)) * WORD
}

impl Space for CountedSpace {
    fn committed_bytes(&self) -> usize {
        self.lists.len() * BLOCK_BYTES
    }

    fn extents(&self, extents: &mut Vec<Range<usize>>) {
        extents.extend(self.lists.all().map(Block::addresses));
    }

    fn occupancy(&self, map: &mut Occupancy) {
        for block in self.lists.all() {
            map.fill(block.addresses());
            map.vacate(block.addresses().start, BLOCK_BYTES - held_bytes(block));
        }
    }
}

impl Drop for CountedSpace {
    fn drop(&mut self) {
        // SAFETY: the space owns its blocks, and its objects end with it.
        unsafe { release_blocks(self.lists.all()) };
    }
}
