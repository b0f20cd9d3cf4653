//! Concurrent compaction with coloured pointers and a load barrier, after ZGC.
//!
//! It marks and sweeps as `concurrent` does. If a cycle leaves far more holes than the heap will
//! need, the sparse blocks are then emptied while the program runs.

mod compaction;

use std::time::Duration;

use compaction::Compaction;
use sump_core::gc::{HeapGoal, RootLog};
use sump_core::object::{Footprint, Object};
use sump_core::page::BlockKind;
use sump_core::space::{Region, Space};
use sump_core::{Progress, Steps};

use super::parts::{InSlices, Mature, Slice, Style};
use super::{
    Algorithm, Context, Counters, Event, Family, Outcome, Properties, Request, Settings, Usage,
};

pub(super) const FAMILY: Family = Family {
    name: "colored",
    properties: Properties { moves_objects: true, bounds_pauses: true, ..Properties::TRACING },
    roots: RootLog::New,
    create: |settings| {
        Box::new(Colored { cycles: InSlices(Mature::new(GOAL, STYLE, settings)), compaction: None })
    },
};

const GOAL: HeapGoal = HeapGoal::percent(150);
const STYLE: Style = Style { has_helper: true, is_armed: false };
/// The bytes between slices of a compaction: far fewer objects than a slice can trace.
const SPACING: usize = 32 << 10;
const STRESS_STEPS: usize = 400;

struct Colored {
    /// First, so that the helper has stopped before the tables are dropped.
    cycles: InSlices,
    compaction: Option<Box<Compaction>>,
}

impl Algorithm for Colored {
    fn first_budget(&self, settings: &Settings) -> usize {
        self.cycles.first_budget(settings)
    }

    fn allocate(
        &mut self,
        buffer: &mut Region,
        footprint: Footprint,
        paused: &mut Duration,
    ) -> Option<Object> {
        self.cycles.allocate(buffer, footprint, paused)
    }

    unsafe fn collect(&mut self, cx: &mut Context<'_>, request: Request) -> Outcome {
        self.cycles.absorb(cx);
        let is_by_hand = self.cycles.0.is_by_hand();
        if !self.compaction.as_ref().is_some_and(|compaction| compaction.is_recoloring()) {
            // The last recolouring has left cells armed, but nothing needs their writes.
            cx.writes.clear();
        }
        let mut event = if self.compaction.is_some() { Event::Slice } else { Event::Nothing };
        // SAFETY: the caller's promise. A cycle and a compaction are never in progress together.
        unsafe {
            if self.compaction.is_some() {
                self.compact(cx, request);
                if self.compaction.is_some() || !matches!(request, Request::Complete | Request::Due)
                {
                    return self.outcome(cx, event);
                }
            }
            event = event.max(self.cycles.advance(cx, request));
            if event == Event::Major {
                self.plan(cx, request, is_by_hand);
            }
            if request == Request::Complete {
                self.compact(cx, request);
            }
        }
        self.outcome(cx, event)
    }

    fn has_idle_work(&self, usage: &Usage, time: Duration) -> bool {
        self.compaction.is_some() || self.cycles.has_idle_work(usage, time)
    }

    fn phase(&self) -> &'static str {
        self.compaction.as_ref().map_or(self.cycles.phase(), |compaction| compaction.phase())
    }

    fn tend_pool(&mut self, settings: &Settings) {
        self.cycles.tend_pool(settings);
    }

    fn add_background_work(&self, counters: &mut Counters) {
        self.cycles.add_background_work(counters);
        counters.moved_bytes += self.compaction.as_ref().map_or(0, |it| it.moved_bytes());
    }

    fn halt(&mut self) {
        self.cycles.halt();
    }

    fn spaces(&self, visit: &mut dyn FnMut(&dyn Space)) {
        self.cycles.spaces(visit);
    }

    fn free_bytes(&self) -> usize {
        self.cycles.free_bytes()
    }
}

impl Colored {
    fn outcome(&mut self, cx: &mut Context<'_>, event: Event) -> Outcome {
        let mut outcome = self.cycles.outcome(cx, event);
        if self.compaction.is_some() {
            outcome.budget = SPACING.min(self.cycles.0.pacer.headroom() / 8);
        }
        // A heap that has just been compacted has shown that it does not need the room.
        outcome.working_set = outcome.working_set.min(outcome.live_bytes / 4);
        outcome
    }

    /// After a cycle, starts a compaction if the heap is fragmented.
    unsafe fn plan(&mut self, cx: &Context<'_>, request: Request, is_by_hand: bool) {
        let thorough = request == Request::Complete || is_by_hand;
        // SAFETY: only the compaction has the blocks, and it frees them last.
        unsafe {
            let blocks = self.cycles.0.condemn_sparse(cx.settings, thorough, BlockKind::Relocating);
            if !blocks.is_empty() {
                self.compaction = Some(Box::new(Compaction::new(blocks, is_by_hand)));
            }
        }
    }

    /// Does this safepoint's share of the compaction, if there is one.
    unsafe fn compact(&mut self, cx: &mut Context<'_>, request: Request) {
        let (Some(compaction), mature) = (&mut self.compaction, &mut self.cycles.0) else { return };
        let is_overdue = mature.pacer.is_overdue(mature.pressure(cx.external_bytes()));
        let mut slice = match request {
            Request::Complete => Slice::WHOLE,
            Request::Idle(deadline) => Slice::new(usize::MAX, deadline),
            Request::Due | Request::Start if compaction.is_by_hand => return,
            _ if is_overdue => Slice::WHOLE,
            _ if cx.settings.stress => Slice::new(STRESS_STEPS + cx.usage.allocated / 4, None),
            _ => Slice::new(usize::MAX, cx.deadline),
        };
        // SAFETY: as for `collect`.
        let mut step = |steps: &mut Steps| unsafe { compaction.step(mature, cx, steps) };
        let progress = match request {
            Request::Step(steps) => step(&mut Steps::new(steps)),
            _ => slice.run(step),
        };
        if progress == Progress::Done {
            cx.counters.moved_bytes += compaction.moved_bytes();
            self.compaction = None;
        }
    }
}
