//! When to look for garbage cycles among counted objects.
//!
//! Acyclic garbage is gone at once, so only growth can mean that cycles are piling up. A trial's
//! work on garbage is paid for by what it frees. Its work on live objects is wasted, so the heap
//! must grow by as much before the next, which keeps building a live graph linear.

use super::{HeapGoal, MIB};

/// Paces the trial deletions of one heap.
#[derive(Clone, Copy, Debug)]
pub struct TrialPacer {
    limit: usize,
    /// The least that the heap has held since the last trial.
    floor: usize,
    growth: usize,
}

impl TrialPacer {
    const LEAST_GROWTH: usize = MIB;
    const BYTES_AN_OBJECT: usize = 32;

    /// The pacer of an empty heap.
    pub fn new(limit: usize) -> Self {
        TrialPacer { limit, floor: 0, growth: Self::LEAST_GROWTH }
    }

    /// The share of the room under the limit that garbage may take, in a heap of `bytes`.
    pub fn room(&self, bytes: usize) -> usize {
        HeapGoal::share_of_room(bytes, self.limit)
    }

    /// Notes that the heap has `bytes`, and returns whether a trial is due.
    pub fn is_due(&mut self, bytes: usize) -> bool {
        self.floor = self.floor.min(bytes);
        bytes - self.floor > self.headroom()
    }

    /// Whether a heap of `bytes` has grown by enough for a trial in idle time.
    pub fn is_worthwhile(&self, bytes: usize) -> bool {
        bytes.saturating_sub(self.floor) > self.headroom() / 8
    }

    /// Learns of a trial that examined `wasted` live objects, and left `bytes`.
    pub fn finish(&mut self, bytes: usize, wasted: usize) {
        self.floor = bytes;
        self.growth = wasted.saturating_mul(Self::BYTES_AN_OBJECT).max(Self::LEAST_GROWTH);
    }

    /// Learns that a heap of `bytes` has no garbage.
    pub fn settle(&mut self, bytes: usize) {
        self.floor = bytes;
    }

    fn headroom(&self) -> usize {
        self.growth.min(self.room(self.floor))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trials_of_a_growing_live_graph_add_up_to_linear_work() {
        let (mut pacer, mut work) = (TrialPacer::new(usize::MAX), 0);
        for objects in (0..100_000_000).step_by(1000) {
            if pacer.is_due(objects * 32) {
                pacer.finish(objects * 32, objects);
                work += objects;
            }
        }
        assert!((50_000_000..200_000_000).contains(&work), "{work}");
    }

    #[test]
    fn growth_counts_from_the_smallest_size_since_the_last_trial() {
        let mut pacer = TrialPacer::new(usize::MAX);
        pacer.finish(100 * MIB, 0);
        assert_eq!([100, 10, 12].map(|size| pacer.is_due(size * MIB)), [false, false, true]);
    }

    #[test]
    fn trials_come_sooner_near_the_limit() {
        let mut pacer = TrialPacer::new(104 * MIB);
        pacer.finish(100 * MIB, usize::MAX);
        assert!(pacer.is_due(102 * MIB));
    }
}
