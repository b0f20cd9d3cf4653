//! A heap for one actor, after Erlang's.
//!
//! It starts with an area of about a hundred words, in a block that it shares with other heaps. A
//! **minor** collection copies the young part's survivors to the old part, and a **major** one
//! copies both into a new old part. Each is sized by what is alive, so a quiet actor stays small.
//! It starts no thread, and dropping it returns its areas without looking at their objects.

use std::time::Duration;

use sump_core::gc::{
    ActorPacer, Age, Destination, Evacuator, Purpose, RememberedSet, RootLog, Work,
};
use sump_core::object::{Footprint, Object};
use sump_core::page::BlockKind;
use sump_core::space::{AreaSpace, LargeSpace, Region, Space};

use super::{Algorithm, Context, Event, Family, Outcome, Properties, Request, Settings, Usage};

pub(super) const FAMILY: Family = Family {
    name: "region",
    properties: Properties { moves_objects: true, ..Properties::TRACING },
    roots: RootLog::New,
    create: |_| Box::<Actor>::default(),
};

/// Collecting a heap of this size takes less time than asking the system how long it took.
const TINY: usize = 64 << 10;

#[derive(Default)]
struct Actor {
    young: AreaSpace,
    old: AreaSpace,
    /// Where the next survivor goes.
    buffer: Region,
    large: LargeSpace,
    /// The bytes in the old part's objects, dead or alive.
    old_bytes: usize,
    pacer: ActorPacer,
}

/// Where survivors go. A `FULL` evacuation must tell its copies from the old objects.
struct OldPart<'a, const FULL: bool> {
    space: &'a mut AreaSpace,
    buffer: &'a mut Region,
}

// SAFETY: the memory is new, in areas of the kind that is due.
unsafe impl<const FULL: bool> Destination for OldPart<'_, FULL> {
    const FULL: bool = FULL;
    const KEPT_AGE: Age = Age::Old;
    const SHARES_BLOCKS: bool = true;

    #[inline(always)]
    fn reserve(&mut self, _from: BlockKind, footprint: Footprint) -> Option<(Object, Age)> {
        let kind = if FULL { BlockKind::ToSpace } else { BlockKind::Old };
        let copy = self.buffer.bump(footprint);
        Some((copy.or_else(|| self.space.refill(kind, self.buffer, footprint))?, Age::Old))
    }
}

impl Actor {
    fn bytes(&self) -> usize {
        self.old_bytes + self.large.old_bytes()
    }

    /// # Safety
    ///
    /// As for [`Algorithm::collect`].
    unsafe fn collect_young(&mut self, cx: &Context<'_>) -> Work {
        cx.retain_pinned(true);
        let old = OldPart::<false> { space: &mut self.old, buffer: &mut self.buffer };
        let (mut evacuator, freed) =
            (Evacuator::new(old, cx.snapshot.epoch()), cx.settings.freed());
        // SAFETY: the caller's promise. Every survivor is promoted, so nothing is remembered.
        unsafe {
            let remembered = &mut RememberedSet::default();
            remembered.evacuate_young(
                &mut evacuator,
                cx.roots,
                cx.writes,
                cx.weak,
                Purpose::Promote,
            );
            cx.destructors.sweep_young(&evacuator);
            let work = evacuator.work;
            self.large.sweep_young(freed);
            self.large.promote_young(false, |_| {});
            self.young.reset(freed, &mut self.old);
            self.old_bytes += work.moved_bytes + work.retained_bytes;
            work
        }
    }

    /// # Safety
    ///
    /// As for [`Algorithm::collect`].
    unsafe fn collect_all(&mut self, cx: &Context<'_>) -> Work {
        // The young part holds from-space, so that a panic leaves every object's memory owned.
        self.old.set_kind(BlockKind::FromSpace);
        self.young.append(&mut self.old);
        self.buffer = Region::EMPTY;
        cx.retain_pinned(false);
        cx.writes.clear();
        let old = OldPart::<true> { space: &mut self.old, buffer: &mut self.buffer };
        let mut evacuator = Evacuator::new(old, cx.snapshot.epoch());
        // SAFETY: the caller's promise. The evacuation arms every cell that survives.
        unsafe {
            evacuator.evacuate(cx.roots, cx.weak);
            cx.destructors.sweep(&evacuator);
            let work = evacuator.work;
            self.large.sweep(cx.settings.freed());
            self.old.set_kind(BlockKind::Old);
            self.young.reset(cx.settings.freed(), &mut self.old);
            self.old_bytes = work.moved_bytes + work.retained_bytes;
            self.pacer.finish_major(self.bytes().saturating_add(cx.external_bytes()));
            work
        }
    }
}

impl Algorithm for Actor {
    fn first_budget(&self, settings: &Settings) -> usize {
        self.pacer.budget(0, 0, settings.limit)
    }

    fn allocate(
        &mut self,
        buffer: &mut Region,
        footprint: Footprint,
        _paused: &mut Duration,
    ) -> Option<Object> {
        if footprint.is_large() {
            return self.large.allocate(footprint);
        }
        self.young.refill(BlockKind::Eden, buffer, footprint)
    }

    unsafe fn collect(&mut self, cx: &mut Context<'_>, request: Request) -> Outcome {
        *cx.buffer = Region::EMPTY;
        let (mut event, is_routine) =
            (Event::Minor, matches!(request, Request::Due | Request::Idle(_)));
        self.pacer.observe(cx.usage.allocated, cx.calls);
        if is_routine {
            // SAFETY: the caller's promise.
            let work = unsafe { self.collect_young(cx) };
            cx.count(work);
            cx.counters.promoted_bytes += (work.moved_bytes + work.retained_bytes) as u64;
        }
        // An area that a pin has retained takes its whole size, however few its objects.
        let size = self.old_bytes.max(self.old.committed_bytes() / 4) + self.large.old_bytes();
        if !is_routine
            || self.pacer.wants_major(size.saturating_add(cx.external_bytes()), cx.settings.limit)
            || (cx.settings.stress && cx.calls.is_multiple_of(3))
        {
            // SAFETY: the caller's promise.
            let work = unsafe { self.collect_all(cx) };
            cx.count(work);
            event = Event::Major;
        }

        let live_bytes = self.bytes();
        let budget = self.pacer.budget(live_bytes, cx.external_bytes(), cx.settings.limit);
        let working_set = if live_bytes < TINY { 0 } else { 2 * live_bytes + cx.usage.allocated };
        Outcome { event, live_bytes, budget, working_set }
    }

    fn is_brief(&self, usage: &Usage) -> bool {
        usage.survived + usage.allocated < TINY
    }

    fn spaces(&self, visit: &mut dyn FnMut(&dyn Space)) {
        visit(&self.young);
        visit(&self.old);
        visit(&self.large);
    }
}
