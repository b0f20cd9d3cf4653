//! How large an actor's heap is. There may be a million of them, so nothing here has a floor of
//! more than a hundred words: each size follows what the actor keeps, or what one call makes.

use super::{HeapGoal, KIB, MIB};
use crate::page::Area;

/// Paces the collections of one actor's heap.
#[derive(Clone, Copy, Debug, Default)]
pub struct ActorPacer {
    /// The bytes that survived the last major collection.
    survived: usize,
    /// The bytes allocated since then.
    allocated: usize,
    /// The size that the young part needs to last for a few calls.
    young: u32,
    /// The low bits of the number of calls at the last collection.
    calls: u32,
}

impl ActorPacer {
    const BUSY_YOUNG: usize = 256 * KIB;
    const LARGEST_YOUNG: usize = 4 * MIB;
    /// An old part that has stopped growing is collected when this many times its size has been
    /// allocated, which costs little and lets go of what died there.
    const PATIENCE: usize = 8;

    /// Learns that `bytes` have been allocated since the last collection, and `calls` made in all.
    pub fn observe(&mut self, bytes: usize, calls: u64) {
        self.allocated = self.allocated.saturating_add(bytes);
        match (calls as u32).wrapping_sub(std::mem::replace(&mut self.calls, calls as u32)) {
            1 => self.young = bytes.saturating_mul(2).min(Self::BUSY_YOUNG) as u32,
            8.. => self.young /= 2,
            _ => {}
        }
    }

    /// The bytes to allocate before the next collection.
    pub fn budget(&self, live: usize, external: usize, limit: usize) -> usize {
        let young = (live / 2).clamp(Area::SMALLEST, Self::LARGEST_YOUNG).max(self.young as usize);
        young.min(HeapGoal::share_of_room(live.saturating_add(external), limit))
    }

    /// Whether an old part of `bytes`, external ones included, should be collected.
    pub fn wants_major(&self, bytes: usize, limit: usize) -> bool {
        let room = HeapGoal::share_of_room(self.survived, limit);
        bytes.saturating_sub(self.survived) > self.survived.max(Area::SMALLEST).min(room)
            || (bytes > 0 && self.allocated / Self::PATIENCE > bytes)
    }

    /// Learns of a major collection that left `bytes`.
    pub fn finish_major(&mut self, bytes: usize) {
        (self.survived, self.allocated) = (bytes, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The budget after many calls of `bytes` each.
    fn settled_budget(bytes: usize) -> usize {
        let (mut pacer, mut calls) = (ActorPacer::default(), 0);
        for _ in 0..50 {
            let lasts = pacer.budget(0, 0, usize::MAX).div_ceil(bytes);
            calls += lasts as u64;
            pacer.observe(lasts * bytes, calls);
        }
        pacer.budget(0, 0, usize::MAX)
    }

    #[test]
    fn the_young_part_holds_a_few_calls_garbage() {
        assert_eq!([100, 5000, MIB].map(settled_budget), [Area::SMALLEST, 10_000, 256 * KIB]);
    }

    #[test]
    fn the_old_part_is_collected_when_it_has_doubled_or_has_waited_long() {
        let mut pacer = ActorPacer::default();
        pacer.finish_major(MIB);
        assert!(!pacer.wants_major(2 * MIB, usize::MAX) && pacer.wants_major(3 * MIB, usize::MAX));
        pacer.observe(20 * MIB, 1);
        assert!(pacer.wants_major(MIB, usize::MAX));
    }
}
