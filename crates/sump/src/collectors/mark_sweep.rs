//! Stop-the-world mark and sweep. No object ever moves.
//!
//! A collection marks from the roots, in parallel once the heap is large, destroys the unmarked
//! objects that need it, and takes a census of the blocks. Allocation then sweeps them one at a
//! time. Nothing is armed, so the write barrier never fires.

use std::time::Duration;

use sump_core::gc::HeapGoal;
use sump_core::object::{Footprint, Object};
use sump_core::space::{LargeSpace, MarkRegionSpace, Region, Space};

use super::{Algorithm, Context, Event, Family, Outcome, Properties, Request};

pub(super) const FAMILY: Family = Family {
    name: "mark-sweep",
    properties: Properties { frees_garbage: true, frees_cycles: true, moves_objects: false },
    has_nursery: false,
    create: || Box::<MarkSweep>::default(),
};

const GOAL: HeapGoal = HeapGoal { growth_percent: 100 };

#[derive(Default)]
struct MarkSweep {
    small: MarkRegionSpace,
    large: LargeSpace,
}

impl Algorithm for MarkSweep {
    fn first_budget(&self, limit: usize) -> usize {
        GOAL.headroom(0, limit)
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
        self.small.refill(buffer, footprint, paused)
    }

    unsafe fn collect(&mut self, cx: &mut Context<'_>, _request: Request) -> Outcome {
        *cx.buffer = Region::EMPTY;
        // SAFETY: this is a safepoint, and only what the trace did not reach is freed.
        let live_bytes = unsafe {
            cx.mark_and_destroy();
            self.large.sweep(cx.settings.freed());
            self.small.census(cx.settings.freed()) + self.large.old_bytes()
        };
        let budget =
            GOAL.headroom(live_bytes.saturating_add(cx.external_bytes()), cx.settings.limit);
        let working_set = budget.saturating_sub(self.small.free_bytes());
        Outcome { event: Event::Major, live_bytes, budget, working_set }
    }

    fn spaces(&self, visit: &mut dyn FnMut(&dyn Space)) {
        visit(&self.small);
        visit(&self.large);
    }

    fn free_bytes(&self) -> usize {
        self.small.free_bytes()
    }
}
