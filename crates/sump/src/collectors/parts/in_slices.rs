//! A heap with no nursery, which cycles alone collect.

use std::time::Duration;

use sump_core::object::{Footprint, Object};
use sump_core::space::{Region, Space};

use super::Mature;
use crate::collectors::{Algorithm, Context, Counters, Event, Outcome, Request, Settings, Usage};

/// A heap that is all old, and is collected by cycles.
pub(crate) struct InSlices(pub Mature);

impl InSlices {
    /// Starts a safepoint.
    pub fn absorb(&mut self, cx: &mut Context<'_>) {
        self.0.absorb(cx, |_| {});
        self.0.pacer.observe(cx.usage.allocated);
    }

    /// Does a safepoint's work, once what the program has allocated has been absorbed.
    ///
    /// # Safety
    ///
    /// As for [`Algorithm::collect`], and no object is marked unless a cycle is in progress.
    pub unsafe fn advance(&mut self, cx: &mut Context<'_>, request: Request) -> Event {
        let mature = &mut self.0;
        // SAFETY: the caller's promise.
        unsafe {
            if request == Request::Complete {
                mature.collect_all(cx);
                return Event::Major;
            }
            let starts = mature.wants_cycle(request, cx.external_bytes())
                || (mature.is_idle() && cx.settings.stress);
            mature.advance(cx, request, starts)
        }
    }

    /// Ends a safepoint.
    pub fn outcome(&mut self, cx: &mut Context<'_>, event: Event) -> Outcome {
        *cx.buffer = std::mem::take(&mut self.0.buffer);
        let budget = self.0.budget(cx.external_bytes(), cx.settings.steps_a_pause());
        Outcome { event, live_bytes: self.0.bytes(), budget, working_set: self.0.working_set(cx) }
    }
}

impl Algorithm for InSlices {
    fn first_budget(&self, settings: &Settings) -> usize {
        self.0.budget(0, settings.steps_a_pause())
    }

    fn allocate(
        &mut self,
        buffer: &mut Region,
        footprint: Footprint,
        paused: &mut Duration,
    ) -> Option<Object> {
        self.0.allocate(buffer, footprint, paused)
    }

    unsafe fn collect(&mut self, cx: &mut Context<'_>, request: Request) -> Outcome {
        self.absorb(cx);
        // SAFETY: the caller's promise.
        let event = unsafe { self.advance(cx, request) };
        self.outcome(cx, event)
    }

    fn has_idle_work(&self, usage: &Usage, _time: Duration) -> bool {
        !self.0.is_idle()
            || self
                .0
                .wants_cycle(Request::Idle(None), usage.allocated.saturating_add(usage.external))
    }

    fn phase(&self) -> &'static str {
        self.0.phase()
    }

    fn tend_pool(&mut self, settings: &Settings) {
        self.0.tend_pool(settings);
    }

    fn add_background_work(&self, counters: &mut Counters) {
        self.0.add_background_work(counters);
    }

    fn halt(&mut self) {
        self.0.helper.stop();
    }

    fn spaces(&self, visit: &mut dyn FnMut(&dyn Space)) {
        self.0.spaces(visit);
    }

    fn free_bytes(&self) -> usize {
        self.0.small.free_bytes()
    }
}
