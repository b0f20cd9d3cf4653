//! Cheney's semispaces.
//!
//! A collection copies every survivor, breadth first, into an empty space, and frees the other
//! space whole. Its cost follows the survivors alone, and leaves them packed together. A
//! semispace is a list of blocks, so the empty one holds no memory.

use std::time::Duration;

use sump_core::gc::{Cheney, HeapGoal, RootLog};
use sump_core::object::{Footprint, Object};
use sump_core::page::BlockKind;
use sump_core::space::{BumpSpace, LargeSpace, Region, Space};

use super::{Algorithm, Context, Event, Family, Outcome, Properties, Request, Settings};

pub(super) const FAMILY: Family = Family {
    name: "copying",
    properties: Properties { moves_objects: true, ..Properties::TRACING },
    roots: RootLog::Nothing,
    create: |_| Box::<Copying>::default(),
};

/// Copying an object costs more than marking it, so collections are further apart.
const GOAL: HeapGoal = HeapGoal::percent(150);

#[derive(Default)]
struct Copying {
    active: BumpSpace,
    idle: BumpSpace,
    large: LargeSpace,
}

impl Algorithm for Copying {
    fn first_budget(&self, settings: &Settings) -> usize {
        GOAL.headroom(0, settings.limit)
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
        self.active.refill(BlockKind::FromSpace, buffer, footprint)
    }

    unsafe fn collect(&mut self, cx: &mut Context<'_>, _request: Request) -> Outcome {
        cx.retain_pinned(false);
        let freed = cx.settings.freed();
        // SAFETY: this is a safepoint, and from-space is freed only after its dead are destroyed.
        let work = unsafe {
            let cheney = Cheney::copy(cx.roots, cx.weak, &mut self.idle);
            cx.destructors.sweep(&cheney);
            let (rest, work) = cheney.finish();
            *cx.buffer = rest;
            self.large.sweep(freed);
            self.active.reset(0, freed, |retained| self.idle.adopt(retained));
            work
        };
        std::mem::swap(&mut self.active, &mut self.idle);
        self.active.set_kind(BlockKind::FromSpace);
        cx.count(work);

        let live_bytes = work.moved_bytes + work.retained_bytes + self.large.old_bytes();
        let budget =
            GOAL.headroom(live_bytes.saturating_add(cx.external_bytes()), cx.settings.limit);
        Outcome { event: Event::Major, live_bytes, budget, working_set: budget + work.moved_bytes }
    }

    fn spaces(&self, visit: &mut dyn FnMut(&dyn Space)) {
        visit(&self.active);
        visit(&self.large);
    }
}
