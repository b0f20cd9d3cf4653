//! Stop-the-world mark and sweep. No object ever moves.
//!
//! A collection marks from the roots, in parallel once the heap is large, destroys the unmarked
//! objects that need it, and takes a census of the blocks. Allocation then sweeps them one at a
//! time. Nothing is armed, so the write barrier never fires.

use std::time::Duration;

use sump_core::gc::{HeapGoal, RootLog};
use sump_core::object::{Footprint, Object};
use sump_core::space::{Region, Space};

use super::parts::{Mature, Style};
use super::{Algorithm, Context, Event, Family, Outcome, Properties, Request, Settings};

pub(super) const FAMILY: Family = Family {
    name: "mark-sweep",
    properties: Properties::TRACING,
    roots: RootLog::Nothing,
    create: |settings| Box::new(MarkSweep(Mature::new(GOAL, STYLE, settings))),
};

const GOAL: HeapGoal = HeapGoal::percent(100);
const STYLE: Style = Style { has_helper: false, is_armed: false };

struct MarkSweep(Mature);

impl Algorithm for MarkSweep {
    fn first_budget(&self, _settings: &Settings) -> usize {
        self.0.pacer.headroom()
    }

    fn allocate(
        &mut self,
        buffer: &mut Region,
        footprint: Footprint,
        paused: &mut Duration,
    ) -> Option<Object> {
        self.0.allocate(buffer, footprint, paused)
    }

    unsafe fn collect(&mut self, cx: &mut Context<'_>, _request: Request) -> Outcome {
        self.0.absorb(cx, |_| {});
        // SAFETY: the caller's promise.
        unsafe { self.0.collect_all(cx) };
        let (live_bytes, budget) = (self.0.bytes(), self.0.pacer.headroom());
        Outcome { event: Event::Major, live_bytes, budget, working_set: self.0.working_set(cx) }
    }

    fn spaces(&self, visit: &mut dyn FnMut(&dyn Space)) {
        self.0.spaces(visit);
    }

    fn free_bytes(&self) -> usize {
        self.0.small.free_bytes()
    }
}
