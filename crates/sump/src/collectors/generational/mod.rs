//! A copying nursery in front of a mark-region old space.
//!
//! Objects are born in *eden*. A **minor** collection copies eden's survivors to the *aged* space,
//! and promotes the aged space's survivors into the holes of the old space. It starts from the new
//! roots and the remembered set, and so never looks at the rest of the old space.
//!
//! The invariant: while the nursery is in use, every cell of an old object is armed or in the write
//! log, and every other edge from an old object to a young one is in the remembered set.
//!
//! While most of eden survives, copying it is wasted work, so objects are **pretenured**: born in
//! the old space's holes, with the nursery empty. A nursery that is too large to copy within the
//! pause goal is promoted in place. Either way, the nursery is used again only once the new old
//! cells have been armed.
//!
//! The old space is collected by the concurrent **cycle**, which starts with an empty nursery, and
//! during which nothing is aged. Evacuating its sparse blocks stops the program, so that is done
//! in a complete collection, or when the heap is small enough for it to fit the pause goal.

mod destinations;
mod nursery;

use std::time::Duration;

use destinations::Compaction;
use nursery::Nursery;
use sump_core::Progress;
use sump_core::gc::{Evacuator, HeapGoal, Purpose, RootLog, Tenuring, Unarmed};
use sump_core::object::{Footprint, Object};
use sump_core::page::BlockKind;
use sump_core::space::{Region, Space};

use super::parts::{Mature, Slice, Style};
use super::{
    Algorithm, Context, Counters, Event, Family, Outcome, Properties, Request, Settings, Usage,
};

pub(super) const FAMILY: Family = Family {
    name: "generational",
    properties: Properties { moves_objects: true, bounds_pauses: true, ..Properties::TRACING },
    roots: RootLog::New,
    create: |settings| {
        let (mature, nursery) = (Mature::new(GOAL, STYLE, settings), Nursery::new(settings));
        Box::new(Generational {
            mature,
            nursery,
            is_pretenuring: false,
            unarmed: Unarmed::default(),
            collections: 0,
        })
    },
};

/// What is promoted during a cycle survives it, so a small heap with little room would be marked
/// without a break.
const GOAL: HeapGoal = HeapGoal { spare_bytes: 12 << 20, ..HeapGoal::percent(100) };
const STYLE: Style = Style { has_helper: true, is_armed: true };

struct Generational {
    mature: Mature,
    nursery: Nursery,
    is_pretenuring: bool,
    /// No cycle that could free these objects starts before they are armed.
    unarmed: Unarmed,
    collections: usize,
}

/// What stress mode forces, in turn, so that a short test meets every path.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stress {
    Nothing,
    Cycle,
    InPlace,
    Pretenure,
    Compact,
}

impl Algorithm for Generational {
    fn first_budget(&self, settings: &Settings) -> usize {
        self.nursery.sizer.bytes(0, settings.limit)
    }

    fn allocate(
        &mut self,
        buffer: &mut Region,
        footprint: Footprint,
        paused: &mut Duration,
    ) -> Option<Object> {
        if footprint.is_large() {
            return self.mature.large.allocate(footprint);
        }
        if !self.is_pretenuring {
            return self.nursery.eden.refill(BlockKind::Eden, buffer, footprint);
        }
        let refill = |buffer: &mut _| self.mature.small.refill(buffer, footprint, paused);
        self.unarmed.objects.refill(buffer, refill)
    }

    unsafe fn collect(&mut self, cx: &mut Context<'_>, request: Request) -> Outcome {
        let stress = self.next_stress(cx.settings, request);
        let is_complete = request == Request::Complete || stress == Stress::Compact;
        let wants_cycle = |this: &Self, cx: &Context<'_>| {
            this.mature.wants_cycle(request, cx.external_bytes())
                || (stress == Stress::Cycle && this.mature.is_idle())
        };
        let purpose = match self.nursery.tenuring.tenuring() {
            _ if is_complete => Purpose::Empty,
            Tenuring::Aged
                if self.mature.is_idle()
                    && !wants_cycle(self, cx)
                    && stress != Stress::Pretenure =>
            {
                Purpose::Age
            }
            _ => Purpose::Promote,
        };
        let old_before = self.mature.bytes();
        // SAFETY: the caller's promise. The old space is collected only with an empty nursery, and
        // a cycle starts only when all is armed.
        let (event, is_armed) = unsafe {
            let (young, is_armed) = self.collect_young(cx, purpose, stress, request);
            self.mature.pacer.observe(self.mature.bytes() - old_before);
            let old = if is_complete {
                self.mature.collect_all(cx);
                Event::Major
            } else {
                let starts = is_armed && self.nursery.aged_bytes == 0 && wants_cycle(self, cx);
                self.mature.advance(cx, request, starts)
            };
            let is_quick = self.mature.bytes() <= self.nursery.sizer.largest();
            if old == Event::Major && is_armed && (is_complete || is_quick) {
                self.compact(cx, is_complete);
            }
            (young.max(old), is_armed)
        };

        let live_bytes = self.mature.bytes() + self.nursery.aged_bytes;
        let mut budget = self
            .nursery
            .sizer
            .bytes(live_bytes.saturating_add(cx.external_bytes()), cx.settings.limit);
        let prefers_old =
            self.nursery.tenuring.tenuring() == Tenuring::Pretenured || stress == Stress::Pretenure;
        if !is_armed || (prefers_old && self.nursery.aged_bytes == 0 && !is_complete) {
            *cx.buffer = std::mem::take(&mut self.mature.buffer);
            self.is_pretenuring = true;
            self.unarmed.objects.follow(*cx.buffer);
            budget = budget.min(self.nursery.sizer.pretenured_bytes());
        }
        if self.mature.is_behind(cx) {
            budget =
                budget.min(self.mature.budget(cx.external_bytes(), cx.settings.steps_a_pause()));
        }
        // A program that overfilled the nursery in one call is likely to do so again.
        let working_set =
            self.mature.working_set(cx).max(cx.usage.allocated.saturating_sub(budget));
        Outcome { event, live_bytes, budget, working_set }
    }

    fn has_idle_work(&self, usage: &Usage, _time: Duration) -> bool {
        let old_is_due = self.mature.wants_cycle(Request::Idle(None), usage.external);
        usage.has_spent_a_share || old_is_due || !self.mature.is_idle()
    }

    fn phase(&self) -> &'static str {
        self.mature.phase()
    }

    fn tend_pool(&mut self, settings: &Settings) {
        self.mature.tend_pool(settings);
    }

    fn add_background_work(&self, counters: &mut Counters) {
        self.mature.add_background_work(counters);
    }

    fn halt(&mut self) {
        self.mature.helper.stop();
    }

    fn spaces(&self, visit: &mut dyn FnMut(&dyn Space)) {
        visit(&self.nursery.eden);
        visit(&self.nursery.aged);
        self.mature.spaces(visit);
    }

    fn free_bytes(&self) -> usize {
        self.mature.small.free_bytes()
    }
}

impl Generational {
    fn next_stress(&mut self, settings: &Settings, request: Request) -> Stress {
        if !settings.stress || request != Request::Due || self.mature.is_by_hand() {
            return Stress::Nothing;
        }
        self.collections += 1;
        match self.collections % 16 {
            3 | 9 => Stress::Cycle,
            6 => Stress::InPlace,
            7 | 11 => Stress::Pretenure,
            14 => Stress::Compact,
            _ => Stress::Nothing,
        }
    }

    /// Deals with what has been allocated, and says whether every old cell is now armed.
    ///
    /// # Safety
    ///
    /// As for [`Algorithm::collect`].
    unsafe fn collect_young(
        &mut self,
        cx: &mut Context<'_>,
        purpose: Purpose,
        stress: Stress,
        request: Request,
    ) -> (Event, bool) {
        let Generational { mature, nursery, unarmed, .. } = self;
        // SAFETY: the caller's promise. Objects are pretenured for as long as any is unarmed.
        let pretenured = unsafe {
            if std::mem::take(&mut self.is_pretenuring) {
                unarmed.objects.add_up_to(*cx.buffer);
                let before = mature.small_bytes;
                mature.absorb(cx, |object| unarmed.objects.add_object(object));
                cx.counters.promoted_bytes += cx.usage.allocated as u64;
                nursery.tenuring.count_pretenuring();
                mature.small_bytes - before
            } else if purpose != Purpose::Empty
                && (stress == Stress::InPlace || nursery.is_oversized(cx))
            {
                nursery.promote_in_place(cx, mature, &mut unarmed.objects);
                0
            } else {
                nursery.evacuate(cx, mature, purpose);
                return (Event::Minor, true);
            }
        };
        cx.destructors.promote_all();
        cx.weak.promote_all();

        let is_urgent = mature.pacer.cannot_wait(mature.pressure(cx.external_bytes()));
        let is_routine =
            purpose != Purpose::Empty && matches!(request, Request::Due | Request::Idle(_));
        let mut slice = if is_routine && !is_urgent {
            Slice::new(usize::MAX, cx.deadline)
        } else {
            Slice::WHOLE
        };
        let mut arm = |steps: &mut _| {
            // SAFETY: the nursery is empty, and no cycle has started since the objects were made.
            Progress::done_if(unsafe {
                unarmed.arm(cx.roots, cx.pins, cx.writes, cx.snapshot.epoch(), steps)
            })
        };
        // Keeping up with this call's small objects comes before the pause goal, or the nursery
        // might never return.
        Slice::new(Unarmed::steps_for(pretenured), None).run(&mut arm);
        (Event::Minor, slice.run(arm) == Progress::Done)
    }

    /// Evacuates the sparse blocks, if the heap is fragmented.
    ///
    /// # Safety
    ///
    /// As for [`Algorithm::collect`]. A collection of the old space has just ended, the nursery is
    /// empty and every cell is armed.
    unsafe fn compact(&mut self, cx: &mut Context<'_>, is_complete: bool) {
        // SAFETY: the handles are not used.
        let sparse =
            unsafe { self.mature.condemn_sparse(cx.settings, is_complete, BlockKind::FromSpace) };
        if sparse.is_empty() {
            return;
        }
        cx.retain_pinned(false);
        let mut evacuator = Evacuator::new(Compaction(&mut self.mature), cx.snapshot.epoch());
        // SAFETY: the caller's promise, and the census has cleared the marks.
        unsafe {
            evacuator.evacuate(cx.roots, cx.weak);
            cx.count(evacuator.work);
            cx.destructors.sweep(&evacuator);
            self.mature.sweep_all(cx);
        }
    }
}
