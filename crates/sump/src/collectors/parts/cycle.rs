//! Collecting the old spaces while the program runs.
//!
//! ```text
//! idle → mark (roots, trace, weak cells) → destroy → sweep → idle
//! ```
//!
//! Each phase runs in slices at safepoints, as the pacer says. With a helper thread, that does the
//! tracing and the census, and the slices only make up for what it has not. Until the sweep, new
//! objects are *black*: their memory is marked as it is handed out. Nothing is reused before the
//! sweep, so the dead are whole when their destructors run.

use sump_core::gc::{Debt, Marker, Marking};
use sump_core::space::Region;
use sump_core::{Progress, Steps};

use super::{Mature, Slice};
use crate::collectors::{Context, Event, Request};

/// The bytes between slices: few enough to keep the program's share of the time steady, and
/// enough that stopping costs little.
const SPACING: std::ops::RangeInclusive<usize> = 16 << 10..=256 << 10;
/// The most bytes between safepoints of an idle heap, at which it returns surplus memory.
const IDLE_SPACING: usize = 1 << 20;
/// A slice that is not owed, but that the helper cannot do.
const NUDGE_STEPS: usize = 4096;

/// How a collector runs its cycles.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    /// Whether it may start a thread.
    pub has_helper: bool,
    /// Whether every old cell is armed when a cycle starts, as beside a nursery.
    pub is_armed: bool,
}

enum Phase {
    Mark(Marking),
    Destroy { trace: Marker, unswept: usize },
    Sweep { large_unswept: usize },
}

/// A cycle in progress.
pub(super) struct Cycle {
    phase: Option<Phase>,
    /// A test is stepping it, so safepoints leave it alone.
    is_by_hand: bool,
    /// The program asked for it, so it does not wait for the heap to grow.
    is_requested: bool,
    small_bytes_at_start: usize,
    pub new_large_bytes: usize,
    /// The external bytes that have been added since the start, and their total when last seen.
    new_external_bytes: usize,
    external_bytes: usize,
    own_steps: usize,
    /// The helper's steps, once marking is over.
    helped_steps: usize,
}

impl Cycle {
    pub fn allocates_black(&self) -> bool {
        !matches!(self.phase, Some(Phase::Sweep { .. }))
    }

    fn marking(&self) -> Option<&Marking> {
        if let Some(Phase::Mark(marking)) = &self.phase { Some(marking) } else { None }
    }

    fn steps(&self) -> usize {
        self.own_steps + self.marking().map_or(self.helped_steps, Marking::background_steps)
    }

    fn is_helped(&self) -> bool {
        self.marking().is_some_and(Marking::is_helped)
    }
}

impl Mature {
    pub fn is_idle(&self) -> bool {
        self.cycle.is_none()
    }

    /// Whether a test is stepping a cycle.
    pub fn is_by_hand(&self) -> bool {
        self.cycle.as_ref().is_some_and(|cycle| cycle.is_by_hand)
    }

    pub fn phase(&self) -> &'static str {
        match self.cycle.as_ref().and_then(|cycle| cycle.phase.as_ref()) {
            None => "idle",
            Some(Phase::Mark(marking)) => marking.phase(),
            Some(Phase::Destroy { .. }) => "destroy",
            Some(Phase::Sweep { .. }) => "sweep",
        }
    }

    /// Whether `request` should start a cycle, with `extra` bytes beside those in the spaces.
    pub fn wants_cycle(&self, request: Request, extra: usize) -> bool {
        let bytes = self.pressure(extra);
        self.is_idle()
            && match request {
                Request::Due => self.pacer.is_due(bytes),
                Request::Idle(_) => self.pacer.is_worthwhile(bytes),
                Request::Complete | Request::Start | Request::Step(_) => true,
            }
    }

    /// The bytes to allocate before the next safepoint's work.
    pub fn budget(&self, external_bytes: usize, steps_a_pause: usize) -> usize {
        let Some(cycle) = &self.cycle else {
            return self
                .pacer
                .trigger()
                .saturating_sub(self.pressure(external_bytes))
                .min(IDLE_SPACING);
        };
        let spacing = if cycle.is_helped() {
            usize::MAX
        } else {
            self.pacer.bytes_per_slice(steps_a_pause / 2)
        };
        spacing.clamp(*SPACING.start(), *SPACING.end()).min(self.pacer.headroom() / 8)
    }

    /// Whether the program should stop more often than it otherwise would, to keep up.
    pub fn is_behind(&self, cx: &Context<'_>) -> bool {
        self.cycle.as_ref().is_some_and(|cycle| {
            self.pacer.debt(self.pressure(cx.external_bytes()), cycle.steps()) != Debt::None
        })
    }

    /// Starts a cycle.
    ///
    /// # Safety
    ///
    /// As for [`advance`](Self::advance), none is in progress, and every object is unmarked. If
    /// the style says so, every cell is armed.
    pub unsafe fn begin_cycle(&mut self, cx: &mut Context<'_>, request: Request) {
        let is_by_hand = matches!(request, Request::Step(_));
        let is_helped = self.start_helper(cx.settings) && !is_by_hand;
        self.pacer.start(self.pressure(cx.external_bytes()));
        self.small.allocate_black();
        self.buffer = Region::EMPTY;
        // SAFETY: the caller's promise, and new objects are black from here on.
        let marking =
            unsafe { Marking::begin(cx.snapshot, cx.roots, self.style.is_armed, is_helped) };
        self.cycle = Some(Box::new(Cycle {
            phase: Some(Phase::Mark(marking)),
            is_by_hand,
            is_requested: request == Request::Start,
            small_bytes_at_start: self.small_bytes,
            new_large_bytes: 0,
            new_external_bytes: 0,
            external_bytes: cx.external_bytes(),
            own_steps: 0,
            helped_steps: 0,
        }));
    }

    /// Starts a cycle if `starts`, and does this safepoint's share of the one in progress.
    ///
    /// # Safety
    ///
    /// This is a safepoint of `cx`'s heap, and every object is in these spaces and old. If
    /// `starts`, as for [`begin_cycle`](Self::begin_cycle).
    pub unsafe fn advance(
        &mut self,
        cx: &mut Context<'_>,
        request: Request,
        starts: bool,
    ) -> Event {
        if starts {
            // SAFETY: the caller's promise.
            unsafe { self.begin_cycle(cx, request) };
        }
        let Some(cycle) = &mut self.cycle else { return Event::Nothing };
        let charged = cx.external_bytes().saturating_sub(cycle.external_bytes);
        cycle.new_external_bytes = cycle.new_external_bytes.saturating_add(charged);
        cycle.external_bytes = cx.external_bytes();
        let cycle = self.cycle.as_deref().expect("a cycle is in progress");
        let debt = self.pacer.debt(self.pressure(cx.external_bytes()), cycle.steps());
        // Beside a nursery the old space may hardly grow, and so would never run up a debt.
        let is_nudged = self.helper.is_running() || self.style.is_armed;
        let least = match cycle.is_helped() {
            false if cycle.is_requested => cx.settings.steps_a_pause(),
            false if is_nudged => NUDGE_STEPS + cx.snapshot.backlog(),
            _ => 0,
        };
        let slice = match request {
            Request::Step(_) if starts => None,
            Request::Step(steps) => {
                // SAFETY: the caller's promise.
                return unsafe { self.step(cx, true, &mut Steps::new(steps)) }.into();
            }
            Request::Due | Request::Start if cycle.is_by_hand => None,
            _ => Slice::owed(cx, request, debt, least),
        };
        let assists = request != Request::Due || debt != Debt::None || !self.helper.is_running();
        // SAFETY: the caller's promise.
        let progress =
            slice.map(|mut slice| slice.run(|steps| unsafe { self.step(cx, assists, steps) }));
        self.helper.check();
        if let Some(Phase::Mark(marking)) =
            self.cycle.as_mut().and_then(|cycle| cycle.phase.as_mut())
        {
            marking.delegate(cx.snapshot, cx.roots, &self.helper);
        }
        progress.unwrap_or(Progress::Working).into()
    }

    /// # Safety
    ///
    /// As for [`advance`](Self::advance).
    pub unsafe fn finish_cycle(&mut self, cx: &mut Context<'_>) {
        // SAFETY: the caller's promise.
        { Slice::WHOLE }.run(|steps| unsafe { self.step(cx, true, steps) });
    }

    /// Advances one phase. Unless it `assists`, it leaves to the helper what that can do.
    unsafe fn step(&mut self, cx: &mut Context<'_>, assists: bool, steps: &mut Steps) -> Progress {
        self.helper.check();
        let Some(cycle) = &mut self.cycle else { return Progress::Done };
        let (before, freed) = (steps.left(), cx.settings.freed());
        // SAFETY: as for `advance`. Each phase relies on the one before it having finished.
        let progress = unsafe {
            match cycle.phase.as_mut().expect("a cycle has a phase") {
                Phase::Mark(marking) => {
                    let progress = marking.advance(cx.snapshot, cx.roots, cx.weak, steps);
                    cx.counters.traced_objects += marking.take_marked();
                    progress
                }
                Phase::Destroy { trace, unswept } => {
                    let is_done = cx.destructors.sweep_old(unswept, trace, steps);
                    // A panic resumes only when the other destructors have run.
                    let rest = &mut { Steps::UNLIMITED };
                    Progress::done_if(
                        is_done
                            || (cx.destructors.panic.is_pending()
                                && cx.destructors.sweep_old(unswept, trace, rest)),
                    )
                }
                Phase::Sweep { large_unswept } => {
                    match self.large.sweep_old(large_unswept, Some(freed), steps) {
                        true => self.small.advance_census(assists, steps),
                        false => Progress::Working,
                    }
                }
            }
        };
        cycle.own_steps += before - steps.left();
        cycle.external_bytes = cx.external_bytes();
        if progress != Progress::Done {
            return progress;
        }
        cycle.phase = Some(match cycle.phase.take() {
            Some(Phase::Mark(marking)) => {
                cycle.helped_steps = marking.background_steps();
                Phase::Destroy { trace: marking.finish(), unswept: cx.destructors.promote_all() }
            }
            Some(Phase::Destroy { .. }) => {
                // SAFETY: the dead are destroyed, and the buffer is black.
                let census = unsafe { self.small.begin_census(freed) };
                if !cycle.is_by_hand {
                    // SAFETY: the helper is stopped before the space is dropped.
                    let count_some =
                        move || unsafe { census.count_some(&mut { Steps::UNLIMITED }) };
                    self.helper.submit(move |signals| while signals.proceed() && count_some() {});
                }
                Phase::Sweep { large_unswept: self.large.old_count() }
            }
            _ => {
                self.end_cycle(cx);
                return Progress::Done;
            }
        });
        Progress::Working
    }

    fn end_cycle(&mut self, cx: &Context<'_>) {
        let cycle = self.cycle.take().expect("a cycle is in progress");
        let grown_to = self.pressure(cx.external_bytes());
        let marked = self.small.marked_bytes();
        self.small_bytes = marked + (self.small_bytes - cycle.small_bytes_at_start);
        self.adopted_bytes = 0;
        let live = marked + self.large.old_bytes().saturating_sub(cycle.new_large_bytes);
        self.pacer.finish(
            grown_to,
            live.saturating_add(cx.external_bytes().saturating_sub(cycle.new_external_bytes)),
            cycle.steps(),
            cycle.helped_steps,
        );
    }
}
