//! The old spaces, and collecting them while the program is stopped.

use std::time::Duration;

use sump_core::gc::{CyclePacer, HeapGoal};
use sump_core::object::{Footprint, Object};
use sump_core::page::{BLOCK_BYTES, Block, BlockKind};
use sump_core::space::{LargeSpace, MarkRegionSpace, Region, Space};
use sump_core::{Progress, Steps};

use super::Background;
use super::cycle::{Cycle, Style};
use crate::collectors::{Context, Counters, Settings};

/// A block with at most this many live bytes is worth evacuating.
pub(crate) const SPARSE: usize = BLOCK_BYTES * 3 / 4;

/// The bytes that a complete collection must gain by evacuating sparse blocks, beside `live`.
pub(crate) fn worth_compacting(settings: &Settings, live: usize) -> usize {
    if settings.stress { 0 } else { (live / 8).max(BLOCK_BYTES) }
}

/// A mark-region space and a large-object space, in which objects stay where they are.
pub(crate) struct Mature {
    /// First, so that it has stopped before the spaces are dropped.
    pub helper: Background,
    pub small: MarkRegionSpace,
    pub large: LargeSpace,
    /// Where objects go in `small`, unless the program has it.
    pub buffer: Region,
    /// The bytes in small objects that have not been found dead.
    pub small_bytes: usize,
    /// The blocks that have joined whole since the last cycle began, however few their objects.
    pub(super) adopted_bytes: usize,
    pub pacer: CyclePacer,
    pub(super) style: Style,
    pub(super) cycle: Option<Box<Cycle>>,
}

impl Mature {
    pub fn new(goal: HeapGoal, style: Style, settings: &Settings) -> Self {
        let (small, large, buffer) = Default::default();
        let pacer = CyclePacer::new(goal, settings.limit);
        Mature {
            helper: Background::new(style.has_helper),
            small,
            large,
            buffer,
            small_bytes: 0,
            adopted_bytes: 0,
            pacer,
            style,
            cycle: None,
        }
    }

    /// The bytes in objects that have not been found dead.
    pub fn bytes(&self) -> usize {
        self.small_bytes + self.large.old_bytes()
    }

    /// The memory that only a collection of these spaces can be sure to free.
    pub fn pressure(&self, external_bytes: usize) -> usize {
        (self.bytes() + self.adopted_bytes).saturating_add(external_bytes)
    }

    /// The free memory that allocation will need before the next collection ends.
    pub fn working_set(&self, cx: &Context<'_>) -> usize {
        let room = self.pacer.goal().saturating_sub(self.pressure(cx.external_bytes()));
        room.saturating_sub(self.small.free_bytes())
    }

    /// Makes room for an object of the program's.
    #[inline]
    pub fn allocate(
        &mut self,
        buffer: &mut Region,
        footprint: Footprint,
        paused: &mut Duration,
    ) -> Option<Object> {
        if footprint.is_large() {
            let object = self.large.allocate(footprint)?;
            // The helper must never scan a new object: no barrier guards its first contents.
            if self.allocates_black() {
                // SAFETY: the object has just been given its span.
                unsafe { object.block() }.marks().fill_gaps_of(None);
            }
            return Some(object);
        }
        self.small.refill(buffer, footprint, paused)
    }

    /// Accounts for what the program has allocated here, and takes its buffer back.
    pub fn absorb(&mut self, cx: &mut Context<'_>, large: impl FnMut(Object)) {
        let small = cx.usage.allocated - self.promote_large(large);
        self.small_bytes += small;
        self.buffer = std::mem::take(cx.buffer);
    }

    /// Makes the young large objects old, and returns their bytes.
    pub fn promote_large(&mut self, visit: impl FnMut(Object)) -> usize {
        let bytes = self.large.promote_young(self.allocates_black(), visit);
        if let Some(cycle) = &mut self.cycle {
            cycle.new_large_bytes += bytes;
        }
        bytes
    }

    fn allocates_black(&self) -> bool {
        self.cycle.as_ref().is_some_and(|cycle| cycle.allocates_black())
    }

    /// Takes over a block that may be mostly garbage.
    ///
    /// # Safety
    ///
    /// No other space owns the block.
    pub unsafe fn adopt_sparse(&mut self, block: Block) {
        self.adopted_bytes += BLOCK_BYTES;
        // SAFETY: the caller's promise.
        unsafe { self.small.adopt(block) }
    }

    /// Finishes any cycle, then collects with the program stopped.
    ///
    /// # Safety
    ///
    /// As for [`advance`](Self::advance).
    pub unsafe fn collect_all(&mut self, cx: &mut Context<'_>) {
        // SAFETY: the caller's promise, and only what the trace did not reach is freed.
        unsafe {
            self.finish_cycle(cx);
            let marker = cx.mark_all();
            cx.destructors.sweep(&marker);
            self.sweep_all(cx);
        }
    }

    /// # Safety
    ///
    /// No cycle is in progress. Every reachable object is marked, and the others are destroyed.
    pub unsafe fn sweep_all(&mut self, cx: &Context<'_>) {
        (self.buffer, self.adopted_bytes) = (Region::EMPTY, 0);
        // SAFETY: the caller's promise.
        unsafe {
            self.large.sweep(cx.settings.freed());
            self.small.begin_census(cx.settings.freed());
        }
        let progress = self.small.advance_census(true, &mut { Steps::UNLIMITED });
        debug_assert_eq!(progress, Progress::Done);
        self.small_bytes = self.small.marked_bytes();
        self.pacer.reset(self.pressure(cx.external_bytes()));
    }

    /// Right after a collection, chooses the sparse blocks for evacuation, if the heap is
    /// fragmented. Allocation fills holes for free, so unless it is `thorough` there must be far
    /// more of them than the heap will need.
    ///
    /// # Safety
    ///
    /// No handle is used once its block has been freed.
    pub unsafe fn condemn_sparse(
        &mut self,
        settings: &Settings,
        thorough: bool,
        kind: BlockKind,
    ) -> Vec<Block> {
        let worthwhile = if thorough || settings.stress {
            worth_compacting(settings, self.small_bytes)
        } else {
            (self.pacer.headroom() / 2).saturating_mul(3).max(BLOCK_BYTES)
        };
        // SAFETY: the caller's promise.
        unsafe { self.small.condemn(SPARSE, worthwhile, kind) }
    }

    /// Starts the helper if the heap may have one and is worth it, and returns whether it runs.
    pub fn start_helper(&mut self, settings: &Settings) -> bool {
        self.helper.start(settings, self.bytes())
    }

    /// Returns surplus memory, in a bounded time.
    pub fn tend_pool(&mut self, settings: &Settings) {
        self.helper.tend_pool(settings, self.bytes());
    }

    pub fn add_background_work(&self, counters: &mut Counters) {
        counters.background_cpu += self.helper.cpu();
    }

    pub fn spaces(&self, visit: &mut dyn FnMut(&dyn Space)) {
        visit(&self.small);
        visit(&self.large);
    }
}
