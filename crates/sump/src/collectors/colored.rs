//! Concurrent compaction with coloured pointers and a load barrier, after ZGC.
//!
//! It marks and sweeps as `concurrent` does. If a cycle leaves far more holes than the heap will
//! need, the sparse blocks are then emptied while the program runs:
//!
//! | Phase | Does |
//! |---|---|
//! | plan | builds their forwarding tables, and reserves a place for each copy |
//! | color | makes every pointer into them suspect |
//! | relocate | copies their objects: on the helper, or in the load barrier if that comes first |
//! | relink | points the heap's own lists at the copies |
//! | remap | makes every pointer good again |
//! | release | frees the blocks and the tables |
//!
//! The invariant: from the end of `color`, no good pointer points into a block that is moving.
//! Since the program follows only good pointers, the helper has those blocks to itself.

use std::sync::Arc;
use std::time::Duration;

use sump_core::gc::{Color, HeapGoal, Recolor, Relocation, RelocationPlan};
use sump_core::object::{Footprint, Object};
use sump_core::page::BlockKind;
use sump_core::space::{Freed, Region, Space};
use sump_core::{Progress, Steps};

use super::incremental::InSlices;
use super::parts::{Mature, Slice, Style};
use super::{
    Algorithm, Context, Counters, Event, Family, Outcome, Properties, Request, Settings, Usage,
};

pub(super) const FAMILY: Family = Family {
    name: "colored",
    properties: Properties {
        frees_garbage: true,
        frees_cycles: true,
        moves_objects: true,
        bounds_pauses: true,
    },
    lists_new_roots: true,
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

struct Compaction {
    phase: Phase,
    /// From the end of `plan`.
    relocation: Option<Arc<Relocation>>,
    /// A test is stepping it, so safepoints leave it alone.
    is_by_hand: bool,
}

enum Phase {
    Plan(RelocationPlan),
    Color(Recolor),
    Relocate(Marked),
    Relink { destructors: usize, weak_cells: usize },
    Remap(Recolor),
    Release(Marked),
}

/// What a recolouring has left marked.
struct Marked {
    blocks: usize,
    large: usize,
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
        if !matches!(self.phase(), "color" | "remap") {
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
        match self.compaction.as_ref().map(|compaction| &compaction.phase) {
            None => self.cycles.phase(),
            Some(Phase::Plan(_)) => "plan",
            Some(Phase::Color(_)) => "color",
            Some(Phase::Relocate(_)) => "relocate",
            Some(Phase::Relink { .. }) => "relink",
            Some(Phase::Remap(_)) => "remap",
            Some(Phase::Release(_)) => "release",
        }
    }

    fn tend_pool(&mut self, settings: &Settings) {
        self.cycles.tend_pool(settings);
    }

    fn add_background_work(&self, counters: &mut Counters) {
        self.cycles.add_background_work(counters);
        let relocation =
            self.compaction.as_ref().and_then(|compaction| compaction.relocation.as_ref());
        counters.moved_bytes += relocation.map_or(0, |relocation| relocation.moved_bytes());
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
        outcome.working_set = outcome.working_set.min(outcome.live_bytes / 2);
        outcome
    }

    /// After a cycle, starts a compaction if the heap is fragmented.
    unsafe fn plan(&mut self, cx: &Context<'_>, request: Request, is_by_hand: bool) {
        let blocks = self.cycles.0.condemn_sparse(
            cx.settings,
            request == Request::Complete || is_by_hand,
            BlockKind::Relocating,
        );
        if !blocks.is_empty() {
            // SAFETY: they have just been condemned.
            let phase = Phase::Plan(unsafe { RelocationPlan::new(blocks) });
            self.compaction = Some(Box::new(Compaction { phase, relocation: None, is_by_hand }));
        }
    }

    /// Does this safepoint's share of the compaction, if there is one.
    unsafe fn compact(&mut self, cx: &mut Context<'_>, request: Request) {
        let (Some(compaction), mature) = (&mut self.compaction, &mut self.cycles.0) else { return };
        let is_overdue = mature.pacer.is_overdue(mature.pressure(cx.external_bytes()));
        let slice = match request {
            Request::Complete => Ok(Slice::WHOLE),
            Request::Step(steps) => Err(steps),
            Request::Idle(deadline) => Ok(Slice::new(usize::MAX, deadline)),
            _ if compaction.is_by_hand => return,
            _ if is_overdue => Ok(Slice::WHOLE),
            _ if cx.settings.stress => Ok(Slice::new(STRESS_STEPS + cx.usage.allocated / 4, None)),
            _ => Ok(Slice::new(usize::MAX, cx.deadline)),
        };
        // SAFETY: as for `collect`.
        let mut step = |steps: &mut Steps| unsafe { compaction.step(mature, cx, steps) };
        let progress = match slice {
            Ok(mut slice) => slice.run(step),
            Err(steps) => step(&mut Steps::new(steps)),
        };
        if progress == Progress::Done {
            cx.counters.moved_bytes += compaction.relocation().moved_bytes();
            self.compaction = None;
        }
    }
}

impl Compaction {
    fn relocation(&mut self) -> &mut Arc<Relocation> {
        self.relocation.as_mut().expect("the plan is finished")
    }

    /// Advances one phase.
    ///
    /// # Safety
    ///
    /// This is a safepoint of `cx`'s heap, whose spaces `mature` are, and no cycle is in progress.
    unsafe fn step(
        &mut self,
        mature: &mut Mature,
        cx: &Context<'_>,
        steps: &mut Steps,
    ) -> Progress {
        let recolor = |color| {
            cx.writes.clear();
            // SAFETY: each recolouring follows a census or an unmarking, and nothing is freed.
            unsafe { Recolor::new(color, cx.snapshot.epoch()) }
        };
        let marked = |mature: &Mature| Marked {
            blocks: mature.small.block_count(),
            large: mature.large.old_count(),
        };
        // SAFETY: the caller's promise. Each phase relies on the one before it having finished.
        unsafe {
            self.phase = match &mut self.phase {
                // Planning takes fresh memory, whose first touch would make a long pause.
                Phase::Plan(_) if mature.helper.is_warming_pool() => return Progress::Waiting,
                Phase::Plan(plan) => {
                    if !plan.advance(&mut mature.small, steps) {
                        return Progress::Working;
                    }
                    self.relocation = Some(plan.finish());
                    Phase::Color(recolor(Color::Suspect))
                }
                Phase::Color(trace) => {
                    if !trace.advance(cx.roots, cx.writes, cx.weak, steps) {
                        return Progress::Working;
                    }
                    cx.withdraw_pinned();
                    self.relocation().start(&mature.helper);
                    Phase::Relocate(marked(mature))
                }
                Phase::Relocate(marked) => {
                    if !marked.clear(mature, None, steps) {
                        return Progress::Working;
                    }
                    match self.relocation().advance(steps) {
                        Progress::Done => {}
                        unfinished => return unfinished,
                    }
                    Phase::Relink {
                        destructors: cx.destructors.promote_all(),
                        weak_cells: cx.weak.promote_all(),
                    }
                }
                Phase::Relink { destructors, weak_cells } => {
                    if !(cx.destructors.relink(destructors, steps)
                        && cx.weak.relink(weak_cells, steps))
                    {
                        return Progress::Working;
                    }
                    Phase::Remap(recolor(Color::Good))
                }
                Phase::Remap(trace) => {
                    if !trace.advance(cx.roots, cx.writes, cx.weak, steps) {
                        return Progress::Working;
                    }
                    Phase::Release(marked(mature))
                }
                Phase::Release(marked) => {
                    if !marked.clear(mature, Some(cx.settings.freed()), steps) {
                        return Progress::Working;
                    }
                    return self.relocation().dismantle(steps);
                }
            };
        }
        Progress::Working
    }
}

impl Marked {
    /// Clears some marks, frees the blocks that have been `relocated`, and returns whether it is done.
    unsafe fn clear(
        &mut self,
        mature: &mut Mature,
        relocated: Option<Freed>,
        steps: &mut Steps,
    ) -> bool {
        // SAFETY: as for `Compaction::step`; blocks are freed only after the remapping.
        unsafe {
            mature.small.unmark(&mut self.blocks, relocated, steps)
                && mature.large.sweep_old(&mut self.large, None, steps)
        }
    }
}
