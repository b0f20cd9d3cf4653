//! One safepoint's share of a longer task.

use std::time::Instant;

use sump_core::{Progress, Steps};

/// How much is done between looks at the clock: some tens of microseconds.
const BURST: usize = 1024;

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

    /// Calls `work` until it is done or the slice is over, and at least once.
    pub fn run(&mut self, mut work: impl FnMut(&mut Steps) -> Progress) -> Progress {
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
                Progress::Waiting if self.deadline.is_none() => std::thread::yield_now(),
                _ => return progress,
            }
        }
    }
}
