//! When a cycle starts, and how much of it each safepoint owes.
//!
//! A cycle should end as the heap reaches its *goal*. It starts a *runway* short of that, and its
//! expected work is due in proportion as the runway is used. What a helper has done counts, so the
//! program assists only when it outruns the helper.

use super::{HeapGoal, KIB};

/// What a safepoint should do for the cycle in progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Debt {
    /// Nothing: the cycle is on schedule.
    None,
    /// This many steps, or as many as fit in the pause goal.
    Steps(usize),
    /// All the rest, however long that takes. Bounded slices are not keeping the heap in bounds.
    Overdue,
}

#[derive(Clone, Copy, Debug)]
struct Schedule {
    start: usize,
    end: usize,
    expected_steps: usize,
}

/// Paces the cycles of one heap.
#[derive(Clone, Copy, Debug)]
pub struct CyclePacer {
    rule: HeapGoal,
    limit: usize,
    live: usize,
    runway: usize,
    /// The last cycle's steps for each KiB that the heap had when it began.
    steps_per_kib: usize,
    schedule: Option<Schedule>,
    last_growth: usize,
    /// The last growth, if it and the one before were both bursts. One alone builds a structure.
    burst: usize,
}

impl CyclePacer {
    /// A heap of the smallest objects, all alive.
    const FIRST_STEPS_PER_KIB: usize = KIB / 16;
    /// A call that allocates less than this is no burst, however little room is left.
    const BURST: usize = 2048 * KIB;

    /// The pacer of an empty heap.
    pub fn new(rule: HeapGoal, limit: usize) -> Self {
        let steps_per_kib = Self::FIRST_STEPS_PER_KIB;
        CyclePacer {
            rule,
            limit,
            live: 0,
            runway: 0,
            steps_per_kib,
            schedule: None,
            last_growth: 0,
            burst: 0,
        }
    }

    /// The size at which the next cycle should end.
    pub fn goal(&self) -> usize {
        self.live.saturating_add(self.headroom())
    }

    /// The size at which it starts.
    pub fn trigger(&self) -> usize {
        self.goal() - self.runway.clamp(self.headroom() / 6, self.headroom() / 2)
    }

    /// The bytes between what was live and the goal.
    pub fn headroom(&self) -> usize {
        self.rule.headroom(self.live, self.limit)
    }

    /// Starts a cycle in a heap of `bytes`.
    pub fn start(&mut self, bytes: usize) {
        // A heap that one call has taken past its goal may all be alive.
        let live = if bytes > self.goal() { bytes } else { self.live };
        let end = self.goal().max(bytes.saturating_add(self.rule.headroom(live, self.limit) / 6));
        let expected_steps = (bytes / KIB + 1).saturating_mul(self.steps_per_kib);
        self.schedule = Some(Schedule { start: bytes, end, expected_steps });
    }

    /// What is owed when the heap has `bytes`, and `done` steps have been done.
    pub fn debt(&self, bytes: usize, done: usize) -> Debt {
        let Some(Schedule { start, end, expected_steps }) = self.schedule else {
            return Debt::None;
        };
        if self.is_overdue(bytes) {
            return Debt::Overdue;
        }
        if bytes >= end {
            return Debt::Steps(usize::MAX);
        }
        let share = bytes.saturating_sub(start) as f64 / (end - start) as f64;
        match (expected_steps as f64 * share) as usize {
            due if due > done => Debt::Steps(due - done),
            _ => Debt::None,
        }
    }

    /// Notes that the heap has grown by `bytes` since the last safepoint.
    pub fn observe(&mut self, bytes: usize) {
        let twice = bytes.min(std::mem::replace(&mut self.last_growth, bytes));
        self.burst = if twice >= Self::BURST { bytes } else { 0 };
    }

    /// Whether a heap of `bytes` should start a cycle.
    pub fn is_due(&self, bytes: usize) -> bool {
        bytes >= self.trigger().max(1) || self.cannot_wait(bytes)
    }

    /// Whether a heap of `bytes` has grown by enough to start one in idle time.
    pub fn is_worthwhile(&self, bytes: usize) -> bool {
        bytes > self.goal() - self.headroom() / 8 * 7
    }

    /// Whether the next call could take a heap of `bytes` out of bounds: it is near its limit, or
    /// call after call allocates so much that each must pay for its own garbage.
    pub fn cannot_wait(&self, bytes: usize) -> bool {
        let grown = bytes.saturating_sub(self.live);
        (self.burst > 0 && bytes.saturating_add(self.burst) > self.goal())
            || grown > self.limit.saturating_sub(self.live) / 2
    }

    /// Whether slices within the pause goal are not keeping a heap of `bytes` in bounds.
    pub fn is_overdue(&self, bytes: usize) -> bool {
        let (start, end) = self.schedule.map_or((0, self.goal()), |it| (it.start, it.end));
        // What one cycle allocates is there at the next one's start. If it could be as much again,
        // a heap whose helper is not being run would grow from cycle to cycle without end.
        self.cannot_wait(bytes)
            || bytes > end.saturating_add((start / 2).max(self.headroom().saturating_mul(2)))
    }

    /// The bytes to allocate between slices of `steps`, so that they keep to the schedule.
    pub fn bytes_per_slice(&self, steps: usize) -> usize {
        self.schedule.map_or(usize::MAX, |Schedule { start, end, expected_steps }| {
            ((end - start) as f64 * steps as f64 / expected_steps.max(1) as f64) as usize
        })
    }

    /// Ends a cycle that took `steps`, of which a helper did `helped`, and that found `live` bytes
    /// in its snapshot. The heap had grown to `bytes`.
    pub fn finish(&mut self, bytes: usize, live: usize, steps: usize, helped: usize) {
        if let Some(Schedule { start, .. }) = self.schedule.take() {
            self.steps_per_kib = steps.div_ceil(start / KIB + 1);
            // The runway on which the helper would have done it all, and a quarter to spare.
            let needed = bytes.saturating_sub(start) as f64 * steps as f64 / helped.max(1) as f64;
            self.runway = if helped == 0 { 0 } else { (needed * 1.25) as usize };
        }
        self.live = live;
    }

    /// Learns of a collection that stopped the program, and left `live` bytes.
    pub fn reset(&mut self, live: usize) {
        (self.live, self.schedule) = (live, None);
    }
}

#[cfg(test)]
mod tests {
    use super::super::MIB;
    use super::*;

    /// A heap of 60 MiB with a goal of 120, whose last cycle took 1,024 steps a MiB with no helper.
    fn pacer() -> CyclePacer {
        let mut pacer = CyclePacer::new(HeapGoal::percent(100), usize::MAX);
        pacer.start(100 * MIB);
        pacer.finish(110 * MIB, 60 * MIB, 100 * KIB, 0);
        pacer
    }

    fn mib(bytes: usize) -> usize {
        (bytes + MIB / 2) / MIB
    }

    #[test]
    fn a_cycle_starts_a_runway_short_of_the_goal() {
        assert_eq!((mib(pacer().goal()), mib(pacer().trigger())), (120, 110));
    }

    #[test]
    fn work_falls_due_as_the_runway_is_used_and_a_helper_pays_it() {
        let mut pacer = pacer();
        pacer.start(110 * MIB);
        let Debt::Steps(half) = pacer.debt(115 * MIB, 0) else { panic!("nothing is due") };
        assert_eq!(half / KIB, 55);
        assert_eq!(pacer.debt(115 * MIB, half), Debt::None);
        assert_eq!(mib(pacer.bytes_per_slice(11 * KIB)), 1);
    }

    #[test]
    fn past_the_goal_every_slice_is_full_and_far_past_it_the_cycle_is_finished() {
        let mut pacer = pacer();
        pacer.start(110 * MIB);
        assert_eq!(pacer.debt(121 * MIB, usize::MAX), Debt::Steps(usize::MAX));
        assert_eq!(pacer.debt(260 * MIB, 0), Debt::Overdue);
    }

    #[test]
    fn a_heap_whose_every_cycle_ends_overdue_does_not_grow_without_end() {
        let (mut pacer, mut start) = (pacer(), 110 * MIB);
        for _ in 0..30 {
            pacer.start(start);
            let end = (start..).step_by(MIB).find(|&bytes| pacer.is_overdue(bytes)).unwrap();
            pacer.finish(end, 60 * MIB, 100 * KIB, 0);
            start = 60 * MIB + (end - start);
            assert!(start < 4 * 60 * MIB, "{start}");
        }
    }

    #[test]
    fn repeated_calls_that_would_overshoot_finish_the_cycle() {
        let mut pacer = pacer();
        pacer.start(110 * MIB);
        let is_overdue = |growth| {
            pacer.observe(growth * MIB);
            pacer.debt(112 * MIB, 0) == Debt::Overdue
        };
        assert_eq!([9, 9, 3, 0, 9].map(is_overdue), [false, true, false, false, false]);
    }

    #[test]
    fn the_runway_lengthens_when_the_program_had_to_assist_but_never_past_half() {
        let runway_after = |helped| {
            let mut pacer = pacer();
            pacer.start(110 * MIB);
            pacer.finish(120 * MIB, 60 * MIB, 1000, helped);
            mib(pacer.goal() - pacer.trigger())
        };
        assert_eq!([1000, 500, 1].map(runway_after), [13, 25, 30]);
    }

    #[test]
    fn extreme_sizes_give_a_schedule() {
        for (limit, bytes) in [(0, 0), (usize::MAX, 1 << 40), (1, 1)] {
            let mut pacer = CyclePacer::new(HeapGoal::percent(100), limit);
            pacer.start(bytes);
            assert_ne!(pacer.debt(bytes.saturating_add(9 * MIB), 0), Debt::None);
            pacer.finish(bytes, bytes, 0, 0);
            assert!(pacer.trigger() <= pacer.goal());
        }
    }
}
