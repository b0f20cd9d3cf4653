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
    const SMALLEST: usize = 512 * KIB;
    const LARGEST: usize = 32 * MIB;
    /// The nursery may always grow to this, and beyond it to an eighth of the old space.
    const ALWAYS_ALLOWED: usize = 4 * MIB;

    /// The bytes to allocate before the next minor collection, in a heap that holds `live`.
    pub fn bytes(self, live: usize, limit: usize) -> usize {
        self.bytes.min(HeapGoal::share_of_room(live, limit))
    }

    /// Learns from a minor collection that found `survived` of `allocated` bytes alive.
    pub fn update(&mut self, allocated: usize, survived: usize, old_bytes: usize) {
        let wanted = match survived {
            many if many > allocated / 32 => self.bytes * 2,
            few if few < allocated / 256 => self.bytes - self.bytes / 8,
            _ => self.bytes,
        };
        let largest = (old_bytes / 8).clamp(Self::ALWAYS_ALLOWED, Self::LARGEST);
        self.bytes = wanted.clamp(Self::SMALLEST, largest);
    }
}

/// Decides whether survivors of their first collection stay young for one more.
///
/// Ageing keeps short-lived objects out of the old space, but copies long-lived ones twice. So it
/// is suspended while most of the aged survive again, for longer each time that a trial agrees.
#[derive(Clone, Copy, Debug, Default)]
pub struct TenuringPolicy {
    suspension: u32,
    suspended_for: u32,
}

impl TenuringPolicy {
    /// Copying less than this twice costs too little to matter.
    const NEGLIGIBLE: usize = 32 * KIB;

    /// Whether the next minor collection ages.
    pub fn ages(self) -> bool {
        self.suspended_for == 0
    }

    /// Learns from a minor collection that found `survived` of `aged` bytes alive again.
    pub fn update(&mut self, aged: usize, survived: usize) {
        if !self.ages() {
            self.suspended_for -= 1;
        } else if survived > Self::NEGLIGIBLE && survived > aged / 2 {
            self.suspension = (self.suspension * 2).clamp(4, 64);
            self.suspended_for = self.suspension;
        } else if aged > 0 {
            self.suspension = 0;
        }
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
        (0..10).for_each(|_| nursery.update(MIB, MIB / 4, 80 * MIB));
        assert_eq!(nursery.bytes(0, usize::MAX), 10 * MIB);
        (0..40).for_each(|_| nursery.update(MIB, 0, 80 * MIB));
        assert_eq!(nursery.bytes(0, usize::MAX), NurserySizer::SMALLEST);
    }

    #[test]
    fn ageing_is_suspended_for_longer_each_time_that_it_proves_useless() {
        let mut policy = TenuringPolicy::default();
        let mut suspension = |survived| {
            policy.update(MIB, survived);
            std::iter::from_fn(|| (!policy.ages()).then(|| policy.update(0, 0))).count()
        };
        assert_eq!([MIB, MIB, 0, MIB].map(&mut suspension), [4, 8, 0, 4]);
    }
}
