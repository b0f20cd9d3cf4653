//! LXR, after Zhao, Blackburn and McKinley (PLDI 2022): counts, with a trace to back them up.
//!
//! A short pause ends each *epoch* of allocation. It increments from the new roots and the written
//! cells, so young objects that those do not reach die with no counting. Decrements are lazy: they
//! take what is left of this pause and of later ones. Counts have four bits and then stick, and
//! the [backup trace](backup) frees stuck objects and cycles. Weak cells and their targets are made
//! to stick, so only that trace decides them once they are old.
//!
//! Evacuation is limited. While most of an epoch dies, objects are born in empty blocks, and the
//! survivors are copied into holes at their first increment. Otherwise they are born in the holes.
//! An epoch that one long call has made too large to count in one pause stays where it is, and is
//! counted in slices. Old objects move only in a complete collection, out of sparse blocks.

mod backup;

use std::time::Duration;

use backup::Backup;
use sump_core::gc::{Ceiling, Counts, Destructors, NurserySizer, RootLog};
use sump_core::object::{Footprint, Object};
use sump_core::space::{Region, Space};
use sump_core::{Progress, Steps};

use super::parts::Slice;
use super::{
    Algorithm, Context, Counters, Event, Family, Outcome, Properties, Request, Settings, Usage,
};

pub(super) const FAMILY: Family = Family {
    name: "lxr",
    properties: Properties { moves_objects: true, bounds_pauses: true, ..Properties::TRACING },
    roots: RootLog::NewAndDropped,
    create: |settings| {
        Box::new(Lxr {
            backup: Backup::new(settings),
            counts: Counts::new(Ceiling::SticksAt(15), settings.freed()),
            sizer: NurserySizer::new(settings.steps_a_pause()),
            uses_eden: true,
            uncounted_bytes: 0,
            safepoints: 0,
        })
    },
};

struct Lxr {
    /// First, so that its thread has stopped before the spaces are dropped.
    backup: Backup,
    counts: Counts,
    sizer: NurserySizer,
    /// Whether this epoch's objects are born in empty blocks.
    uses_eden: bool,
    /// What earlier calls have added to an epoch whose increments are not finished.
    uncounted_bytes: usize,
    safepoints: usize,
}

/// What stress mode forces, in turn, so that a short test meets every path.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stress {
    Nothing,
    Trace,
    TinySlice,
    OtherBirthplace,
}

impl Lxr {
    fn stress(&self, settings: &Settings) -> Stress {
        match self.safepoints % 8 {
            _ if !settings.stress => Stress::Nothing,
            2 | 6 => Stress::Trace,
            5 => Stress::TinySlice,
            0 | 4 => Stress::OtherBirthplace,
            _ => Stress::Nothing,
        }
    }

    /// The slice for counting at this safepoint.
    fn slice(&self, cx: &Context<'_>, request: Request) -> Slice {
        let bytes = self.counts.bytes() + self.uncounted_bytes;
        match request {
            _ if self.backup.cannot_wait(bytes.saturating_add(cx.external_bytes())) => Slice::WHOLE,
            Request::Due if self.stress(cx.settings) == Stress::TinySlice => Slice::new(64, None),
            Request::Due | Request::Idle(_) | Request::Start if !cx.settings.stress => {
                Slice::new(usize::MAX, cx.deadline)
            }
            _ => Slice::WHOLE,
        }
    }

    /// Applies increments, and returns whether the epoch is over and its garbage freed.
    ///
    /// # Safety
    ///
    /// As for [`Algorithm::collect`].
    unsafe fn end_epoch(&mut self, cx: &mut Context<'_>, request: Request) -> bool {
        let buffer = std::mem::take(cx.buffer);
        if !self.uses_eden {
            self.counts.buffer = buffer;
        }
        let mut has_pins = false;
        cx.pins.inspect(|pins| while pins.pop_young(|_| has_pins = true) {});
        self.counts.evacuates = self.uses_eden && cx.is_usual_for(self.sizer) && !has_pins;
        self.uncounted_bytes += cx.usage.allocated;

        let mut slice = if self.counts.evacuates { Slice::WHOLE } else { self.slice(cx, request) };
        if !self.counts.evacuates {
            self.counts.small.keep_in_place();
        }
        let (counts, epoch) = (&mut self.counts, cx.snapshot.epoch());
        // SAFETY: the caller's promise, and a slice that evacuates is whole.
        unsafe {
            let progress = slice.run(|steps| {
                Progress::done_if(counts.increment(cx.roots, cx.writes, epoch, steps))
            });
            if progress != Progress::Done {
                self.uses_eden = false;
                return false;
            }
            // A complete collection's trace decides what to finalize.
            cx.weak.promote(counts, request != Request::Complete, Counts::stick);
            counts.sweep_new(cx.destructors, self.backup.allocates_black());
        }
        counts.gather_decrements(cx.roots, cx.writes);

        let (allocated, survived) = (cx.usage.allocated, counts.work.promoted_bytes);
        if std::mem::take(&mut self.uncounted_bytes) == allocated && allocated > 0 {
            self.sizer.update(allocated, survived);
            self.uses_eden = survived < allocated / 2;
        }
        true
    }

    /// Applies some decrements.
    ///
    /// # Safety
    ///
    /// As for [`Algorithm::collect`], and the epoch is over.
    unsafe fn release(&mut self, cx: &Context<'_>, mut slice: Slice) {
        let counts = &mut self.counts;
        // SAFETY: the caller's promise. What a weak cell refers to is stuck.
        unsafe {
            if !self.backup.is_idle() {
                slice.run(|steps| Progress::done_if(counts.release_survivors(steps)));
                return;
            }
            slice.run(|steps| Progress::done_if(counts.release(cx.destructors, steps)));
            // A panic resumes only when the other destructors have run.
            if cx.destructors.panic.is_pending() {
                counts.release(cx.destructors, &mut { Steps::UNLIMITED });
            }
        }
        counts.shrink_lists();
    }
}

impl Algorithm for Lxr {
    fn first_budget(&self, settings: &Settings) -> usize {
        self.sizer.bytes(0, settings.limit)
    }

    fn allocate(
        &mut self,
        buffer: &mut Region,
        footprint: Footprint,
        paused: &mut Duration,
    ) -> Option<Object> {
        if self.uses_eden && !footprint.is_large() {
            return self.counts.small.refill_eden(buffer, footprint);
        }
        self.counts.allocate(buffer, footprint, paused)
    }

    unsafe fn collect(&mut self, cx: &mut Context<'_>, request: Request) -> Outcome {
        self.safepoints += 1;
        let stress = self.stress(cx.settings);
        if stress == Stress::Trace || matches!(request, Request::Start | Request::Step(_)) {
            self.backup.ask(request);
        }
        // SAFETY: the caller's promise. Decrements and the trace wait for the end of the epoch.
        let event = unsafe {
            if !self.end_epoch(cx, request) {
                Event::Slice
            } else if request == Request::Complete {
                self.backup.finish(cx, &mut self.counts);
                self.backup.collect_all(cx, &mut self.counts);
                Event::Major
            } else {
                self.release(cx, self.slice(cx, request));
                self.backup.advance(cx, &mut self.counts, request).max(Event::Minor)
            }
        };
        cx.count_updates(&mut self.counts);

        self.uses_eden ^= stress == Stress::OtherBirthplace && self.uncounted_bytes == 0;
        if !self.uses_eden {
            *cx.buffer = std::mem::take(&mut self.counts.buffer);
        }
        let live_bytes = match self.uncounted_bytes {
            0 => self.counts.bytes(),
            _ => cx.usage.survived + cx.usage.allocated,
        };
        let pressure = live_bytes.saturating_add(cx.external_bytes());
        let is_behind = event == Event::Slice
            || (self.backup.is_idle() && self.counts.has_decrements())
            || self.backup.is_behind(pressure);
        let budget = self.sizer.bytes(pressure, cx.settings.limit) / if is_behind { 4 } else { 1 };
        let working_set = (self.counts.bytes() / 8).max(2 * budget.max(cx.usage.allocated));
        Outcome { event, live_bytes, budget, working_set }
    }

    fn has_idle_work(&self, usage: &Usage, _time: Duration) -> bool {
        usage.has_spent_a_share
            || self.uncounted_bytes > 0
            || self.counts.has_decrements()
            || self.backup.has_idle_work(self.counts.bytes().saturating_add(usage.external))
    }

    fn phase(&self) -> &'static str {
        self.backup.phase()
    }

    fn tend_pool(&mut self, settings: &Settings) {
        self.backup.helper.tend_pool(settings, self.counts.bytes());
    }

    fn add_background_work(&self, counters: &mut Counters) {
        counters.background_cpu += self.backup.helper.cpu();
    }

    fn halt(&mut self) {
        self.backup.helper.stop();
    }

    unsafe fn destroy_unlisted(&mut self, destructors: &Destructors) {
        // SAFETY: the caller's promise.
        unsafe { self.counts.destroy_all(destructors) }
    }

    fn spaces(&self, visit: &mut dyn FnMut(&dyn Space)) {
        visit(&self.counts.small);
        visit(&self.counts.large);
    }

    fn free_bytes(&self) -> usize {
        self.counts.free_bytes().saturating_sub(self.uncounted_bytes)
    }
}
