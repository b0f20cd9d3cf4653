//! When to collect, and what to promote. Pure arithmetic on byte counts: no clock and no heap.

mod actor;
mod cycle;
mod nursery;
mod tenuring;
mod trial;

pub use actor::ActorPacer;
pub use cycle::{CyclePacer, Debt};
pub use nursery::NurserySizer;
pub use tenuring::{Tenuring, TenuringPolicy};
pub use trial::TrialPacer;

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

/// How much a heap may grow before its next full collection.
#[derive(Clone, Copy, Debug)]
pub struct HeapGoal {
    /// The growth as a percentage of the live bytes. It makes the cost of marking a constant for
    /// each byte allocated, however large the heap.
    pub growth_percent: usize,
    /// A heap may always triple while that adds no more than this.
    pub spare_bytes: usize,
}

impl HeapGoal {
    /// Below this, the fixed cost of a collection would show.
    const LEAST_GROWTH: usize = 4 * MIB;

    /// Growth by `percent`, and nothing to spare.
    pub const fn percent(percent: usize) -> Self {
        HeapGoal { growth_percent: percent, spare_bytes: 0 }
    }

    /// The bytes that may be added to `live`. Near the `limit` that is a quarter of the room left,
    /// so that garbage, young and old together, never takes more than half of it.
    pub fn headroom(self, live: usize, limit: usize) -> usize {
        let growth = (live / 100).saturating_mul(self.growth_percent).max(Self::LEAST_GROWTH);
        let growth = growth.max(live.saturating_mul(2).min(self.spare_bytes));
        growth.min(Self::share_of_room(live, limit))
    }

    fn share_of_room(live: usize, limit: usize) -> usize {
        limit.saturating_sub(live) / 4
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GOAL: HeapGoal = HeapGoal::percent(100);

    #[test]
    fn headroom_follows_the_live_bytes_above_a_floor() {
        assert_eq!(GOAL.headroom(0, usize::MAX), 4 * MIB);
        assert_eq!(GOAL.headroom(100 * MIB, usize::MAX), 100 * MIB);
    }

    #[test]
    fn spare_bytes_help_only_a_small_heap() {
        let goal = HeapGoal { spare_bytes: 24 * MIB, ..GOAL };
        assert_eq!(
            [5, 15, 100].map(|live| goal.headroom(live * MIB, usize::MAX) / MIB),
            [10, 24, 100]
        );
    }

    #[test]
    fn headroom_shrinks_to_nothing_at_the_limit() {
        assert_eq!(GOAL.headroom(96 * MIB, 100 * MIB), MIB);
        assert_eq!(GOAL.headroom(0, 0), 0);
        assert_eq!(GOAL.headroom(usize::MAX, usize::MAX), 0);
    }
}
