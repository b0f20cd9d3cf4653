//! What to promote, and when.

use super::KIB;

/// How new objects reach the old space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tenuring {
    /// By surviving two minor collections.
    Aged,
    /// By surviving one.
    Prompt,
    /// They are allocated there.
    Pretenured,
}

/// Chooses the [`Tenuring`].
///
/// Each step that an object takes is a copy, which pays only if many die before it. So a step is
/// skipped while most survive it, and is tried again from time to time.
#[derive(Clone, Copy, Debug, Default)]
pub struct TenuringPolicy {
    skip_ageing: Backoff,
    skip_nursery: Backoff,
    /// One phase that builds a structure is no reason to give the nursery up.
    nursery_failures: u32,
}

impl TenuringPolicy {
    /// Copying less than this costs too little to matter.
    const NEGLIGIBLE: usize = 32 * KIB;

    /// How objects are tenured until the next collection.
    pub fn tenuring(self) -> Tenuring {
        match (self.skip_nursery.remaining, self.skip_ageing.remaining) {
            (1.., _) => Tenuring::Pretenured,
            (0, 1..) => Tenuring::Prompt,
            (0, 0) => Tenuring::Aged,
        }
    }

    /// Counts a safepoint at which the nursery was not in use.
    pub fn count_pretenuring(&mut self) {
        self.skip_nursery.remaining = self.skip_nursery.remaining.saturating_sub(1);
    }

    /// Learns from a collection, given the bytes in each space and those that survived.
    /// `can_grow` is whether the nursery might yet give objects longer to die.
    pub fn update(&mut self, eden: (usize, usize), aged: (usize, usize), can_grow: bool) {
        let is_useless = |(bytes, survived)| survived > Self::NEGLIGIBLE.max(bytes / 2);
        match self.tenuring() {
            Tenuring::Pretenured => return self.count_pretenuring(),
            Tenuring::Prompt => self.skip_ageing.remaining -= 1,
            Tenuring::Aged if aged.0 > 0 => self.skip_ageing.learn(is_useless(aged), 4..=64),
            Tenuring::Aged => {}
        }
        self.nursery_failures =
            if is_useless(eden) && !can_grow { self.nursery_failures.saturating_add(1) } else { 0 };
        self.skip_nursery.learn(self.nursery_failures >= 2, 16..=256);
    }
}

/// A suspension that doubles each time that a trial fails.
#[derive(Clone, Copy, Debug, Default)]
struct Backoff {
    length: u32,
    remaining: u32,
}

impl Backoff {
    fn learn(&mut self, failed: bool, lengths: std::ops::RangeInclusive<u32>) {
        self.length =
            if failed { (self.length * 2).clamp(*lengths.start(), *lengths.end()) } else { 0 };
        self.remaining = self.length;
    }
}

#[cfg(test)]
mod tests {
    use super::super::MIB;
    use super::*;

    /// How many collections pass before the policy leaves `tenuring`.
    fn stay(policy: &mut TenuringPolicy, tenuring: Tenuring) -> usize {
        let step =
            || (policy.tenuring() == tenuring).then(|| policy.update((MIB, 0), (0, 0), true));
        std::iter::from_fn(step).count()
    }

    #[test]
    fn ageing_is_suspended_for_longer_each_time_that_it_proves_useless() {
        let mut policy = TenuringPolicy::default();
        let suspension = |survived| {
            policy.update((MIB, 0), (MIB, survived), true);
            stay(&mut policy, Tenuring::Prompt)
        };
        assert_eq!([MIB, MIB, 0, MIB].map(suspension), [4, 8, 0, 4]);
    }

    #[test]
    fn the_nursery_is_skipped_once_it_has_failed_twice_at_its_largest() {
        let mut policy = TenuringPolicy::default();
        let suspension = |(survived, can_grow)| {
            policy.update((MIB, survived), (0, 0), can_grow);
            stay(&mut policy, Tenuring::Pretenured)
        };
        let trials = [(MIB, true), (MIB, false), (MIB, false), (MIB, false), (0, false)];
        assert_eq!(trials.map(suspension), [0, 0, 16, 32, 0]);
    }
}
