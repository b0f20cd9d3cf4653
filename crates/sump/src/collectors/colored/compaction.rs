//! Emptying sparse blocks while the program runs.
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

use sump_core::gc::{Color, Recolor, Relocation, RelocationPlan};
use sump_core::page::Block;
use sump_core::space::Freed;
use sump_core::{Progress, Steps};

use crate::collectors::Context;
use crate::collectors::parts::Mature;

pub(super) struct Compaction {
    phase: Phase,
    /// From the end of `plan`.
    relocation: Option<Arc<Relocation>>,
    /// A test is stepping it, so safepoints leave it alone.
    pub(super) is_by_hand: bool,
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

impl Compaction {
    /// # Safety
    ///
    /// The blocks have just been condemned, with the kind `Relocating`.
    pub unsafe fn new(blocks: Vec<Block>, is_by_hand: bool) -> Self {
        // SAFETY: the caller's promise.
        let phase = Phase::Plan(unsafe { RelocationPlan::new(blocks) });
        Compaction { phase, relocation: None, is_by_hand }
    }

    pub fn phase(&self) -> &'static str {
        match self.phase {
            Phase::Plan(_) => "plan",
            Phase::Color(_) => "color",
            Phase::Relocate(_) => "relocate",
            Phase::Relink { .. } => "relink",
            Phase::Remap(_) => "remap",
            Phase::Release(_) => "release",
        }
    }

    /// Whether it needs the write log.
    pub fn is_recoloring(&self) -> bool {
        matches!(self.phase, Phase::Color(_) | Phase::Remap(_))
    }

    pub fn moved_bytes(&self) -> u64 {
        self.relocation.as_ref().map_or(0, |relocation| relocation.moved_bytes())
    }

    fn relocation(&mut self) -> &mut Arc<Relocation> {
        self.relocation.as_mut().expect("the plan is finished")
    }

    /// Advances one phase.
    ///
    /// # Safety
    ///
    /// This is a safepoint of `cx`'s heap, whose spaces `mature` are, and no cycle is in progress.
    pub(super) unsafe fn step(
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
