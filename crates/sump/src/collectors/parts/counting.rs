//! A heap that brings its counts up to date at the end of every call that has changed them.

use std::time::Duration;

use sump_core::gc::{Cycles, Destructors, PromptCounts, TrialPacer};
use sump_core::object::{Footprint, Object};
use sump_core::space::{Filled, Region, Space};

use crate::collectors::{Algorithm, Context, Event, Outcome, Request, Settings, Usage};

/// What a long call allocates before it is told that a safepoint is due: it is then counted while
/// it is in the cache.
const BUDGET: usize = 256 << 10;

/// A heap whose counts are exact after every safepoint.
pub(crate) struct Counting {
    heap: PromptCounts,
    /// Where cycles stay, so must a new one that nothing refers to.
    new: Option<Filled>,
    pacer: TrialPacer,
    /// The most that a recent call has allocated.
    working_set: usize,
}

impl Counting {
    pub fn new(cycles: Cycles, settings: &Settings) -> Self {
        Counting {
            heap: PromptCounts::new(cycles, settings.freed()),
            new: (cycles == Cycles::Stay).then(Filled::default),
            pacer: TrialPacer::new(settings.limit),
            working_set: 0,
        }
    }

    fn bytes_with(&self, external: usize) -> usize {
        self.heap.counts.bytes().saturating_add(external)
    }
}

impl Algorithm for Counting {
    fn first_budget(&self, _settings: &Settings) -> usize {
        self.pacer.room(0).min(BUDGET)
    }

    fn allocate(
        &mut self,
        buffer: &mut Region,
        footprint: Footprint,
        paused: &mut Duration,
    ) -> Option<Object> {
        let mut refill = |buffer: &mut _| self.heap.counts.allocate(buffer, footprint, paused);
        match &mut self.new {
            Some(new) => new.refill(buffer, refill),
            None => refill(buffer),
        }
    }

    unsafe fn collect(&mut self, cx: &mut Context<'_>, request: Request) -> Outcome {
        let (logs, mut event) = ((cx.roots, cx.writes), Event::Counts);
        self.new.iter_mut().for_each(|new| new.add_up_to(*cx.buffer));
        let new = self.new.iter_mut().flat_map(|new| new.regions.drain(..));
        // SAFETY: the caller's promise, and the regions hold what has been allocated.
        unsafe {
            self.heap.count_new(logs, cx.weak, cx.destructors, new);
            self.heap.release(logs, cx.weak, cx.destructors);
        }

        let is_due = self.pacer.is_due(self.bytes_with(cx.external_bytes()));
        if self.heap.may_have_cycles() && (is_due || cx.settings.stress || request != Request::Due)
        {
            // SAFETY: the caller's promise. Destructors may have dropped roots.
            let wasted = unsafe {
                let wasted = self.heap.try_cycles(cx.weak, cx.destructors);
                self.heap.release(logs, cx.weak, cx.destructors);
                wasted
            };
            self.pacer.finish(self.bytes_with(cx.external_bytes()), wasted);
            event = Event::Major;
        }
        if request == Request::Complete {
            self.pacer.settle(self.bytes_with(cx.external_bytes()));
            *cx.buffer = Region::EMPTY;
            self.new.iter_mut().for_each(|new| *new = Filled::default());
            // SAFETY: every object that is not held has been swept.
            unsafe { self.heap.counts.small.close_all(cx.settings.freed()) };
            event = Event::Major;
        }
        cx.count_updates(&mut self.heap.counts);

        let allocated = cx.usage.allocated;
        self.working_set = allocated.max(self.working_set.saturating_sub(allocated / 16));
        Outcome {
            event,
            live_bytes: self.heap.counts.bytes(),
            budget: self.pacer.room(self.bytes_with(cx.external_bytes())).min(BUDGET),
            working_set: self.working_set,
        }
    }

    fn is_brief(&self, usage: &Usage) -> bool {
        usage.allocated < BUDGET
    }

    fn has_idle_work(&self, usage: &Usage, time: Duration) -> bool {
        self.heap.may_have_cycles()
            && self.pacer.is_worthwhile(self.bytes_with(usage.external))
            && usage.fits_in(time)
    }

    unsafe fn destroy_unlisted(&mut self, destructors: &Destructors) {
        // SAFETY: the caller's promise.
        unsafe { self.heap.counts.destroy_all(destructors) }
    }

    fn spaces(&self, visit: &mut dyn FnMut(&dyn Space)) {
        visit(&self.heap.counts.small);
        visit(&self.heap.counts.large);
    }

    fn free_bytes(&self) -> usize {
        self.heap.counts.free_bytes()
    }
}
