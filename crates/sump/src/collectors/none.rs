//! No collection: objects are owned by the heap, and destroyed when it drops.

use std::time::Duration;

use sump_core::gc::RootLog;
use sump_core::object::{Footprint, Object};
use sump_core::page::BlockKind;
use sump_core::space::{BumpSpace, LargeSpace, Region, Space};

use super::{Algorithm, Context, Event, Family, Outcome, Properties, Request, Settings};

pub(super) const FAMILY: Family = Family {
    name: "none",
    properties: Properties { frees_garbage: false, frees_cycles: false, ..Properties::TRACING },
    roots: RootLog::Nothing,
    create: |_| Box::<NoCollection>::default(),
};

#[derive(Default)]
struct NoCollection {
    small: BumpSpace,
    large: LargeSpace,
}

impl Algorithm for NoCollection {
    fn first_budget(&self, _settings: &Settings) -> usize {
        usize::MAX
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
        self.small.refill(BlockKind::Old, buffer, footprint)
    }

    unsafe fn collect(&mut self, cx: &mut Context<'_>, _request: Request) -> Outcome {
        let live_bytes = cx.usage.survived + cx.usage.allocated;
        Outcome { event: Event::Nothing, live_bytes, budget: usize::MAX, working_set: 0 }
    }

    fn spaces(&self, visit: &mut dyn FnMut(&dyn Space)) {
        visit(&self.small);
        visit(&self.large);
    }
}
