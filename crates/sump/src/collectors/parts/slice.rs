//! One safepoint's share of a longer task.

use std::thread;
use std::time::{Duration, Instant};

use sump_core::gc::Debt;
use sump_core::{Progress, Steps};

use crate::collectors::{Context, Request};

/// How much is done between looks at the clock: some tens of microseconds.
const BURST: usize = 1024;
/// A helper that takes longer than this is not being run, so the waiter gives its core up.
const PATIENT_YIELDS: usize = 64;
/// The least slice under stress: small, so that every phase spans safepoints.
const STRESS_STEPS: usize = 200;

/// A bound on work, in steps and in time. With no bound in time, it waits for other threads.
#[derive(Clone, Copy)]
pub(crate) struct Slice {
    steps: usize,
    deadline: Option<Instant>,
    used: usize,
}

impl Slice {
    /// All that is left.
    pub const WHOLE: Slice = Slice::new(usize::MAX, None);

    pub const fn new(steps: usize, deadline: Option<Instant>) -> Self {
        Slice { steps, deadline, used: 0 }
    }

    /// This safepoint's share of a cycle that has `debt`, and is at `least` so many steps.
    pub fn owed(cx: &Context<'_>, request: Request, debt: Debt, least: usize) -> Option<Slice> {
        // Under stress, progress must not depend on when the helper gets to run.
        let (least, deadline) =
            if cx.settings.stress { (STRESS_STEPS, None) } else { (least, cx.deadline) };
        match (request, debt) {
            (Request::Idle(deadline), _) => Some(Slice::new(usize::MAX, deadline)),
            (_, Debt::Overdue) => Some(Slice::WHOLE),
            (_, Debt::Steps(owed)) => Some(Slice::new(owed.max(least), deadline)),
            (_, Debt::None) => (least > 0).then(|| Slice::new(least, deadline)),
        }
    }

    /// Calls `work` until it is done or the slice is over, and at least once.
    pub fn run(&mut self, mut work: impl FnMut(&mut Steps) -> Progress) -> Progress {
        let mut waits = 0..PATIENT_YIELDS;
        loop {
            let burst = BURST.min(self.steps.saturating_sub(self.used)).max(1);
            let mut steps = Steps::new(burst);
            let progress = work(&mut steps);
            self.used += burst - steps.left();
            let is_over = || {
                self.used >= self.steps || self.deadline.is_some_and(|end| Instant::now() >= end)
            };
            match progress {
                Progress::Working if !is_over() => {}
                Progress::Waiting if self.deadline.is_none() => match waits.next() {
                    Some(_) => thread::yield_now(),
                    None => thread::sleep(Duration::from_micros(50)),
                },
                _ => return progress,
            }
        }
    }
}
