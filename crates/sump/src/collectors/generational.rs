//! A copying nursery in front of a mark-region old space.
//!
//! Objects are born in *eden*. A **minor** collection copies eden's survivors to the *aged* space,
//! and promotes the aged space's survivors into the holes of the old space. It starts from the new
//! roots and the remembered set, and so never looks at the rest of the old space.
//!
//! The invariant: every cell of an old object is armed or in the write log, and every other edge
//! from an old object to a young one is in the remembered set.
//!
//! While most of eden survives, copying it is wasted work, so objects are **pretenured**: born in
//! the old space's holes, with the nursery empty. Their cells are armed before it is used again.
//!
//! A **major** collection promotes the whole nursery, which empties the log and the remembered
//! set, and then marks the old space in place. If that finds it fragmented, a second trace
//! evacuates the sparse blocks into the holes of the dense ones.

use std::time::Duration;

use sump_core::gc::{
    Age, Destination, Evacuator, HeapGoal, NurserySizer, Purpose, RememberedSet, Tenuring,
    TenuringPolicy, Unarmed,
};
use sump_core::object::{Footprint, Object};
use sump_core::page::{BLOCK_BYTES, Block, BlockKind};
use sump_core::space::{BumpSpace, Exclusive, LargeSpace, MarkRegionSpace, Region, Space, mark};

use super::{Algorithm, Context, Event, Family, Outcome, Properties, Request, Usage};

pub(super) const FAMILY: Family = Family {
    name: "generational",
    properties: Properties { frees_garbage: true, frees_cycles: true, moves_objects: true },
    has_nursery: true,
    create: || Box::<Generational>::default(),
};

const GOAL: HeapGoal = HeapGoal { growth_percent: 70 };
/// A block with at most this many live bytes is worth evacuating.
const SPARSE: usize = BLOCK_BYTES * 3 / 4;
/// Under stress, one collection in this many is major.
const STRESS_PERIOD: u32 = 4;

#[derive(Default)]
struct Generational {
    eden: BumpSpace,
    aged: BumpSpace,
    /// The aged space that a minor collection is filling.
    ageing: BumpSpace,
    old: OldSpace,
    large: LargeSpace,
    remembered: RememberedSet,
    nursery: NurserySizer,
    tenuring: TenuringPolicy,
    /// While objects are pretenured, the program's buffer as it was when it was handed out.
    pretenuring: Option<Region>,
    unarmed: Unarmed,
    aged_bytes: usize,
    /// The bytes outside the heap, as of the last collection.
    external_bytes: usize,
    /// The pressure that the last major collection left.
    marked_bytes: usize,
    minors_since_major: u32,
    majors: u32,
}

#[derive(Default)]
struct OldSpace {
    space: MarkRegionSpace,
    buffer: Region,
    bytes: usize,
    /// The blocks that have joined the space whole since the last census, however few their objects.
    adopted_bytes: usize,
}

impl Algorithm for Generational {
    fn first_budget(&self, limit: usize) -> usize {
        self.nursery.bytes(0, limit)
    }

    fn allocate(
        &mut self,
        buffer: &mut Region,
        footprint: Footprint,
        paused: &mut Duration,
    ) -> Option<Object> {
        if footprint.is_large() {
            return self.large.allocate(footprint);
        }
        let Some(whole) = &mut self.pretenuring else {
            return self.eden.refill(BlockKind::Eden, buffer, footprint);
        };
        // SAFETY: these objects are armed at the next safepoint, before anything is freed.
        unsafe {
            self.unarmed.add_used(*whole, *buffer);
            let object = self.old.space.refill(buffer, footprint, paused);
            *whole = *buffer;
            object.inspect(|&object| self.unarmed.add(object))
        }
    }

    unsafe fn collect(&mut self, cx: &mut Context<'_>, request: Request) -> Outcome {
        let limit = cx.settings.limit;
        let stressed = cx.settings.stress && self.minors_since_major + 1 >= STRESS_PERIOD;
        let thorough = request == Request::Complete || stressed;
        // SAFETY: the caller's promise. A major collection follows a minor one that aged nothing.
        let event = unsafe {
            self.tenure_in_place(cx);
            self.minor(cx, !thorough && self.tenuring.tenuring() == Tenuring::Aged, request);
            if thorough || self.old_room(limit) == 0 {
                if self.aged_bytes > 0 {
                    self.minor(cx, false, request);
                }
                self.major(cx, thorough);
                Event::Major
            } else {
                self.minors_since_major += 1;
                Event::Minor
            }
        };
        let live_bytes = self.old_bytes() + self.aged_bytes;
        let mut budget = self.nursery.bytes(live_bytes.saturating_add(self.external_bytes), limit);
        let pretenures = match cx.settings.stress {
            true => self.minors_since_major == 0 && self.majors.is_multiple_of(2),
            false => self.tenuring.tenuring() == Tenuring::Pretenured,
        };
        if pretenures && self.aged_bytes == 0 && request == Request::Due {
            *cx.buffer = std::mem::take(&mut self.old.buffer);
            self.pretenuring = Some(*cx.buffer);
            budget = budget.min(NurserySizer::SMALLEST);
        }
        // A program that overfilled the nursery in one call is likely to do so again.
        let working_set = self.old_room(limit).max(cx.usage.allocated.saturating_sub(budget));
        Outcome { event, live_bytes, budget, working_set }
    }

    fn bytes_to_trace(&self, usage: &Usage, limit: usize) -> usize {
        let young = self.aged_bytes + usage.allocated;
        if young < self.old_room(limit) { young } else { young + self.old_bytes() }
    }

    fn spaces(&self, visit: &mut dyn FnMut(&dyn Space)) {
        for space in [&self.eden as &dyn Space, &self.aged, &self.old.space, &self.large] {
            visit(space);
        }
    }

    fn free_bytes(&self) -> usize {
        self.old.space.free_bytes()
    }
}

impl Generational {
    fn old_bytes(&self) -> usize {
        self.old.bytes + self.large.old_bytes()
    }

    /// The bytes that may be promoted before the next major collection.
    fn old_room(&self, limit: usize) -> usize {
        self.marked_bytes
            .saturating_add(GOAL.headroom(self.marked_bytes, limit))
            .saturating_sub(self.pressure())
    }

    /// The memory that only a major collection can be sure to free.
    fn pressure(&self) -> usize {
        (self.old_bytes() + self.old.adopted_bytes).saturating_add(self.external_bytes)
    }

    /// Accounts for the objects that have been pretenured, and arms them.
    ///
    /// # Safety
    ///
    /// As for [`Algorithm::collect`].
    unsafe fn tenure_in_place(&mut self, cx: &mut Context<'_>) {
        let Some(whole) = self.pretenuring.take() else { return };
        let large_before = self.large.old_bytes();
        // SAFETY: the caller's promise.
        unsafe {
            self.unarmed.add_used(whole, *cx.buffer);
            self.large.promote_young(|object| self.unarmed.add(object));
            self.unarmed.arm();
        }
        cx.destructors.promote_all();
        self.old.buffer = *cx.buffer;
        self.old.bytes += cx.usage.allocated - (self.large.old_bytes() - large_before);
        cx.counters.promoted_bytes += cx.usage.allocated as u64;
        self.tenuring.update((0, 0), (0, 0), true);
    }

    /// # Safety
    ///
    /// As for [`Algorithm::collect`].
    unsafe fn minor(&mut self, cx: &mut Context<'_>, ageing: bool, request: Request) {
        let (old_before, freed) = (self.old_bytes(), cx.settings.freed());
        *cx.buffer = Region::EMPTY;
        let purpose = match request {
            Request::Complete => Purpose::Empty,
            Request::Due if ageing => Purpose::Age,
            Request::Due => Purpose::Promote,
        };
        cx.retain_pinned(true);
        let mut evacuator = Evacuator::new(Promotion {
            old: &mut self.old,
            ageing: ageing.then_some(&mut self.ageing),
            buffer: Region::EMPTY,
            aged_bytes: 0,
            aged_again: 0,
        });
        // SAFETY: this is a safepoint, and only `major` frees or moves old objects. The nursery
        // is freed only after its dead are destroyed.
        unsafe {
            self.remembered.evacuate_young(&mut evacuator, cx.roots, cx.writes, cx.weak, purpose);
            cx.destructors.sweep_young(&evacuator);
        }
        let (work, Promotion { aged_bytes, aged_again, .. }) =
            (evacuator.work, evacuator.destination);
        self.old.bytes += work.moved_bytes - aged_bytes + work.retained_bytes;

        if request == Request::Due && !self.eden.blocks().is_empty() {
            let survived = work.moved_bytes - aged_again;
            let can_grow = self.nursery.update(cx.usage.allocated, survived, old_before);
            self.tenuring.update(
                (cx.usage.allocated, survived),
                (self.aged_bytes, aged_again),
                can_grow,
            );
        }
        let keep = match request {
            Request::Due => self.nursery.bytes(old_before, cx.settings.limit) + BLOCK_BYTES,
            Request::Complete => 0,
        };
        // SAFETY: as above.
        unsafe {
            self.large.sweep_young(freed);
            self.eden.reset(keep, freed, |retained| self.old.adopt(retained));
            self.aged.reset(0, freed, |retained| self.old.adopt(retained));
        }
        std::mem::swap(&mut self.aged, &mut self.ageing);
        self.aged.set_kind(BlockKind::FromSpace);
        (self.aged_bytes, self.external_bytes) = (aged_bytes, cx.external_bytes());
        cx.count(work);
        cx.counters.promoted_bytes += (self.old_bytes() - old_before) as u64;
    }

    /// # Safety
    ///
    /// As for [`Algorithm::collect`], and the nursery is empty.
    unsafe fn major(&mut self, cx: &mut Context<'_>, thorough: bool) {
        self.remembered.clear();
        // SAFETY: the caller's promise.
        unsafe {
            cx.mark_and_destroy();
            self.sweep(cx);
        }
        // Promotion fills holes for free, so a routine collection compacts only if there are far
        // more than the heap will need.
        let slack = match thorough {
            true if cx.settings.stress => 0,
            true => (self.old.bytes / 8).max(BLOCK_BYTES),
            false => GOAL.headroom(self.old_bytes(), cx.settings.limit) * 2,
        };
        if self.old.space.condemn(SPARSE, |reclaimed| reclaimed >= slack) {
            cx.retain_pinned(false);
            let mut evacuator = Evacuator::new(Compaction(&mut self.old));
            // SAFETY: the caller's promise, and the census has cleared the marks.
            unsafe {
                evacuator.evacuate(cx.roots, cx.weak);
                cx.count(evacuator.work);
                cx.destructors.sweep(&evacuator);
                self.sweep(cx);
            }
        }
        self.external_bytes = cx.external_bytes();
        self.marked_bytes = self.pressure();
        self.minors_since_major = 0;
        self.majors = self.majors.wrapping_add(1);
    }

    /// # Safety
    ///
    /// Every reachable object is marked, and the others have been destroyed.
    unsafe fn sweep(&mut self, cx: &Context<'_>) {
        (self.old.buffer, self.old.adopted_bytes) = (Region::EMPTY, 0);
        // SAFETY: the caller's promise.
        unsafe {
            self.large.sweep(cx.settings.freed());
            self.old.bytes = self.old.space.census(cx.settings.freed());
        }
    }
}

impl OldSpace {
    /// # Safety
    ///
    /// No other space owns the block.
    unsafe fn adopt(&mut self, block: Block) {
        self.adopted_bytes += BLOCK_BYTES;
        // SAFETY: the caller's promise.
        unsafe { self.space.adopt(block) }
    }

    #[inline(always)]
    fn allocate(&mut self, footprint: Footprint) -> Option<(Object, Age)> {
        match self.buffer.bump(footprint) {
            Some(copy) => Some((copy, Age::Old)),
            None => Some((self.refill(footprint)?, Age::Old)),
        }
    }

    #[inline(never)]
    fn refill(&mut self, footprint: Footprint) -> Option<Object> {
        // This sweeping is inside a pause that is timed as a whole.
        self.space.refill(&mut self.buffer, footprint, &mut Duration::default())
    }
}

/// Where a minor collection puts survivors.
struct Promotion<'a> {
    old: &'a mut OldSpace,
    /// Nothing when eden's survivors are promoted at once.
    ageing: Option<&'a mut BumpSpace>,
    buffer: Region,
    aged_bytes: usize,
    /// The bytes that survived their second collection.
    aged_again: usize,
}

// SAFETY: the memory is from the old space, or from new blocks of kind `ToSpace`.
unsafe impl Destination for Promotion<'_> {
    const FULL: bool = false;
    const KEPT_AGE: Age = Age::Old;

    #[inline(always)]
    fn reserve(&mut self, from: BlockKind, footprint: Footprint) -> Option<(Object, Age)> {
        if from == BlockKind::FromSpace {
            let copy = self.old.allocate(footprint)?;
            self.aged_again += footprint.bytes();
            return Some(copy);
        }
        let Some(space) = &mut self.ageing else { return self.old.allocate(footprint) };
        let copy = match self.buffer.bump(footprint) {
            Some(copy) => copy,
            None => space.refill(BlockKind::ToSpace, &mut self.buffer, footprint)?,
        };
        self.aged_bytes += footprint.bytes();
        Some((copy, Age::Young))
    }
}

/// Where a major collection puts the survivors of sparse blocks.
struct Compaction<'a>(&'a mut OldSpace);

// SAFETY: the memory is from the old space, which allocates in no condemned block.
unsafe impl Destination for Compaction<'_> {
    const FULL: bool = true;
    const KEPT_AGE: Age = Age::Old;

    #[inline(always)]
    fn reserve(&mut self, _from: BlockKind, footprint: Footprint) -> Option<(Object, Age)> {
        self.0.allocate(footprint)
    }

    #[inline(always)]
    unsafe fn copied(&mut self, copy: Object) {
        // SAFETY: the copy is a whole object in a block.
        unsafe { mark::<Exclusive>(copy) };
    }
}
