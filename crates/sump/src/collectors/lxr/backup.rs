//! The trace that frees what counts cannot: cycles, and objects whose counts have stuck.
//!
//! It marks a snapshot as `concurrent` does, and then sweeps in slices. It starts when no decrement
//! is pending, and until it ends those that would free an object wait. So nothing is freed under the
//! marker, and each decrement that waits is of an object that is marked.

use sump_core::gc::{Counts, CyclePacer, Debt, Evacuator, HeapGoal, Marking, Sweep};
use sump_core::space::Region;
use sump_core::{Progress, Steps};

use crate::collectors::parts::{Background, SPARSE, Slice, worth_compacting};
use crate::collectors::{Context, Event, Request, Settings};

/// Counts free most garbage, so a heap that has doubled may well be alive.
const GOAL: HeapGoal = HeapGoal { spare_bytes: 16 << 20, ..HeapGoal::percent(100) };

enum Phase {
    Mark(Marking),
    Sweep(Sweep),
}

pub(super) struct Backup {
    /// First, so that it has stopped before the marking is dropped.
    pub helper: Background,
    pacer: CyclePacer,
    phase: Option<Box<Phase>>,
    /// What has asked for the trace that is next or in progress, if anything.
    asked_by: Option<Request>,
    /// The heap's bytes when the trace began, and those that it has freed.
    snapshot_bytes: usize,
    freed_bytes: usize,
    own_steps: usize,
    helped_steps: usize,
}

impl Backup {
    pub fn new(settings: &Settings) -> Self {
        Backup {
            helper: Background::new(true),
            pacer: CyclePacer::new(GOAL, settings.limit),
            phase: None,
            asked_by: None,
            snapshot_bytes: 0,
            freed_bytes: 0,
            own_steps: 0,
            helped_steps: 0,
        }
    }

    pub fn is_idle(&self) -> bool {
        self.phase.is_none()
    }

    /// Whether new objects must be marked.
    pub fn allocates_black(&self) -> bool {
        match self.phase.as_deref() {
            Some(Phase::Sweep(sweep)) => sweep.reads_marks(),
            phase => phase.is_some(),
        }
    }

    fn marking(&self) -> Option<&Marking> {
        if let Some(Phase::Mark(marking)) = self.phase.as_deref() { Some(marking) } else { None }
    }

    pub fn phase(&self) -> &'static str {
        self.marking().map_or(if self.is_idle() { "idle" } else { "sweep" }, Marking::phase)
    }

    /// Whether a heap of `bytes` is so near its limit that pauses no longer count.
    pub fn cannot_wait(&self, bytes: usize) -> bool {
        self.pacer.is_overdue(bytes) && !self.is_idle() || self.pacer.cannot_wait(bytes)
    }

    pub fn is_behind(&self, bytes: usize) -> bool {
        self.pacer.debt(bytes, self.own_steps + self.helped_steps) != Debt::None
    }

    pub fn has_idle_work(&self, bytes: usize) -> bool {
        !self.is_idle() || self.asked_by.is_some() || self.pacer.is_worthwhile(bytes)
    }

    /// Notes a request for a trace, which may have to wait for the counts.
    pub fn ask(&mut self, request: Request) {
        if self.is_idle() {
            self.asked_by = Some(request);
        }
    }

    /// Starts a trace if one is due, and does this safepoint's share of it.
    ///
    /// # Safety
    ///
    /// This is a safepoint of `cx`'s heap, whose epoch is over.
    pub unsafe fn advance(
        &mut self,
        cx: &mut Context<'_>,
        counts: &mut Counts,
        request: Request,
    ) -> Event {
        let bytes = size(counts, cx);
        let starts = self.is_idle();
        if starts {
            let is_idle_time = matches!(request, Request::Idle(_)) && self.has_idle_work(bytes);
            // Destructors may have dropped roots.
            counts.gather_decrements(cx.roots, cx.writes);
            if counts.has_decrements()
                || !(self.asked_by.is_some() || is_idle_time || self.pacer.is_due(bytes))
            {
                return Event::Nothing;
            }
            // SAFETY: the caller's promise.
            unsafe { self.begin(cx, counts, bytes) };
        }
        // What the sweep frees must not count against what has been allocated, or a sweep that only
        // keeps pace is never overdue, and each trace starts in a larger heap than the last.
        let grown_to = bytes.saturating_add(self.freed_bytes);
        let debt = self.pacer.debt(grown_to, self.own_steps + self.helped_steps);
        let slice = match (request, self.asked_by) {
            (Request::Step(_), _) if starts => None,
            (Request::Step(steps), _) => {
                // SAFETY: the caller's promise.
                return unsafe { self.step(cx, counts, &mut Steps::new(steps)) }.into();
            }
            (Request::Due | Request::Start, Some(Request::Step(_))) => None,
            _ if self.marking().is_some_and(Marking::is_helped) => {
                Slice::owed(cx, request, debt, 0)
            }
            // Decrements are waiting, so even a trace that is on schedule hurries.
            _ => Slice::owed(cx, request, debt, cx.settings.steps_a_pause()),
        };
        // SAFETY: the caller's promise.
        let progress = slice.map(|mut it| it.run(|steps| unsafe { self.step(cx, counts, steps) }));
        self.helper.check();
        if let Some(Phase::Mark(marking)) = self.phase.as_deref_mut() {
            marking.delegate(cx.snapshot, cx.roots, &self.helper);
            self.helped_steps = marking.background_steps();
        }
        progress.unwrap_or(Progress::Working).into()
    }

    /// Finishes any trace.
    ///
    /// # Safety
    ///
    /// As for [`advance`](Self::advance).
    pub unsafe fn finish(&mut self, cx: &mut Context<'_>, counts: &mut Counts) {
        // SAFETY: the caller's promise.
        { Slice::WHOLE }.run(|steps| unsafe { self.step(cx, counts, steps) });
    }

    /// Traces with the program stopped, and empties the sparse blocks if the heap is fragmented.
    ///
    /// # Safety
    ///
    /// As for [`advance`](Self::advance). No trace is in progress.
    pub unsafe fn collect_all(&mut self, cx: &mut Context<'_>, counts: &mut Counts) {
        // SAFETY: the caller's promise. A trace starts with no decrement pending.
        unsafe {
            release_all(cx, counts);
            cx.mark_all();
            counts.sweep_all(cx.destructors);
            // This frees nothing: what destructors have let go of waits for the next collection.
            counts.release(cx.destructors, &mut { Steps::UNLIMITED });

            let worthwhile = worth_compacting(cx.settings, counts.small.held_bytes());
            if !cx.roots.has_changed() && counts.small.condemn(SPARSE, worthwhile) {
                cx.retain_pinned(false);
                let mut evacuator = Evacuator::new(&mut *counts, cx.snapshot.epoch());
                evacuator.evacuate(cx.roots, cx.weak);
                cx.count(evacuator.work);
                counts.sweep_all(cx.destructors);
            }
        }
        self.asked_by = None;
        self.pacer.reset(size(counts, cx));
    }

    unsafe fn begin(&mut self, cx: &Context<'_>, counts: &mut Counts, bytes: usize) {
        let is_helped = self.helper.start(cx.settings, counts.bytes())
            && !matches!(self.asked_by, Some(Request::Step(_)));
        self.pacer.start(bytes);
        (self.snapshot_bytes, self.own_steps, self.helped_steps) = (bytes, 0, 0);
        self.freed_bytes = 0;
        counts.buffer = Region::EMPTY;
        // SAFETY: every object is held, armed and unmarked, and new ones are black from here on.
        let marking = unsafe {
            counts.small.close_all(cx.settings.freed());
            counts.small.allocate_black();
            Marking::begin(cx.snapshot, cx.roots, true, is_helped)
        };
        self.phase = Some(Box::new(Phase::Mark(marking)));
    }

    unsafe fn step(
        &mut self,
        cx: &mut Context<'_>,
        counts: &mut Counts,
        steps: &mut Steps,
    ) -> Progress {
        self.helper.check();
        let Some(phase) = self.phase.as_deref_mut() else { return Progress::Done };
        let (steps_before, size_before) = (steps.left(), size(counts, cx));
        // SAFETY: as for `advance`. The sweep starts when marking is over.
        let progress = unsafe {
            match phase {
                Phase::Mark(marking) => {
                    let progress = marking.advance(cx.snapshot, cx.roots, cx.weak, steps);
                    cx.counters.traced_objects += marking.take_marked();
                    self.helped_steps = marking.background_steps();
                    if progress == Progress::Done {
                        *phase = Phase::Sweep(counts.begin_sweep());
                    }
                    if progress == Progress::Waiting { progress } else { Progress::Working }
                }
                Phase::Sweep(sweep) => Progress::done_if(
                    counts.sweep(sweep, cx.destructors, steps)
                        // A panic resumes only when the other destructors have run.
                        || (cx.destructors.panic.is_pending()
                            && counts.sweep(sweep, cx.destructors, &mut { Steps::UNLIMITED })),
                ),
            }
        };
        self.own_steps += steps_before - steps.left();
        self.freed_bytes += size_before - size(counts, cx);
        if progress == Progress::Done {
            let steps = self.own_steps + self.helped_steps;
            let live = self.snapshot_bytes.saturating_sub(self.freed_bytes);
            self.pacer.finish(size_before, live, steps, self.helped_steps);
            (self.phase, self.asked_by) = (None, None);
        }
        progress
    }
}

/// The bytes that the heap's objects take, inside it and outside.
fn size(counts: &Counts, cx: &Context<'_>) -> usize {
    counts.bytes().saturating_add(cx.external_bytes())
}

/// Applies every decrement, those of the roots that destructors drop too.
unsafe fn release_all(cx: &Context<'_>, counts: &mut Counts) {
    counts.gather_decrements(cx.roots, cx.writes);
    while counts.has_decrements() {
        // SAFETY: as for `Backup::collect_all`.
        unsafe { counts.release(cx.destructors, &mut { Steps::UNLIMITED }) };
        counts.gather_decrements(cx.roots, cx.writes);
    }
}
