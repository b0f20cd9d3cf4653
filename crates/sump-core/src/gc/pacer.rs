//! When to collect, and what to promote. Pure arithmetic on byte counts: no clock and no heap.

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

/// How much a heap may grow before its next full collection.
#[derive(Clone, Copy, Debug)]
pub struct HeapGoal {
    /// The growth as a percentage of the live bytes. It makes the cost of marking a constant for
    /// each byte allocated, however large the heap.
    pub growth_percent: usize,
}

impl HeapGoal {
    /// Below this, the fixed cost of a collection would show.
    const LEAST_GROWTH: usize = 4 * MIB;

    /// The bytes that may be added to `live`. Near the `limit` that is a quarter of the room left,
    /// so that garbage, young and old together, never takes more than half of it.
    pub fn headroom(self, live: usize, limit: usize) -> usize {
        let growth = (live / 100).saturating_mul(self.growth_percent).max(Self::LEAST_GROWTH);
        growth.min(Self::share_of_room(live, limit))
    }

    fn share_of_room(live: usize, limit: usize) -> usize {
        limit.saturating_sub(live) / 4
    }
}

/// Sizes the nursery by its survival rate.
///
/// A small nursery stays in the cache. A larger one gives objects longer to die, which pays only
/// while many survive.
#[derive(Clone, Copy, Debug)]
pub struct NurserySizer {
    bytes: usize,
}

impl Default for NurserySizer {
    fn default() -> Self {
        NurserySizer { bytes: Self::SMALLEST }
    }
}

impl NurserySizer {
    /// A size that stays in a second-level cache.
    pub const SMALLEST: usize = 512 * KIB;
    const LARGEST: usize = 32 * MIB;
    /// The nursery may always grow to this, and beyond it to an eighth of the old space.
    const ALWAYS_ALLOWED: usize = 4 * MIB;

    /// The bytes to allocate before the next minor collection, in a heap that holds `live`.
    pub fn bytes(self, live: usize, limit: usize) -> usize {
        self.bytes.min(HeapGoal::share_of_room(live, limit))
    }

    /// Learns from a minor collection that found `survived` of `allocated` bytes alive. Returns
    /// whether the nursery had room to double.
    pub fn update(&mut self, allocated: usize, survived: usize, old_bytes: usize) -> bool {
        let wanted = match survived {
            many if many > allocated / 32 => self.bytes * 2,
            few if few < allocated / 256 => self.bytes - self.bytes / 8,
            _ => self.bytes,
        };
        let largest = (old_bytes / 8).clamp(Self::ALWAYS_ALLOWED, Self::LARGEST);
        let before = std::mem::replace(&mut self.bytes, wanted.clamp(Self::SMALLEST, largest));
        self.bytes >= 2 * before
    }
}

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

    /// Learns from a collection, given the bytes in each space and those that survived.
    /// `can_grow` is whether the nursery might yet give objects longer to die.
    pub fn update(&mut self, eden: (usize, usize), aged: (usize, usize), can_grow: bool) {
        let is_useless = |(bytes, survived)| survived > Self::NEGLIGIBLE.max(bytes / 2);
        match self.tenuring() {
            Tenuring::Pretenured => return self.skip_nursery.remaining -= 1,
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
    use super::*;

    const GOAL: HeapGoal = HeapGoal { growth_percent: 100 };

    #[test]
    fn headroom_follows_the_live_bytes_above_a_floor() {
        assert_eq!(GOAL.headroom(0, usize::MAX), 4 * MIB);
        assert_eq!(GOAL.headroom(100 * MIB, usize::MAX), 100 * MIB);
    }

    #[test]
    fn headroom_shrinks_to_nothing_at_the_limit() {
        assert_eq!(GOAL.headroom(96 * MIB, 100 * MIB), MIB);
        assert_eq!(GOAL.headroom(0, 0), 0);
        assert_eq!(GOAL.headroom(usize::MAX, usize::MAX), 0);
    }

    #[test]
    fn the_nursery_grows_while_objects_survive_and_shrinks_when_they_stop() {
        let mut nursery = NurserySizer::default();
        (0..10).for_each(|_| _ = nursery.update(MIB, MIB / 4, 80 * MIB));
        assert_eq!(nursery.bytes(0, usize::MAX), 10 * MIB);
        (0..40).for_each(|_| _ = nursery.update(MIB, 0, 80 * MIB));
        assert_eq!(nursery.bytes(0, usize::MAX), NurserySizer::SMALLEST);
    }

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
