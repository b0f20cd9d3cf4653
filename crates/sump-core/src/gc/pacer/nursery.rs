//! How large the nursery is.

use super::{HeapGoal, KIB, MIB};

/// Sizes the nursery by its survival rate, within what the pause goal allows.
///
/// A small nursery stays in the cache. A larger one gives objects longer to die, which pays only
/// while many survive. But a minor collection cannot be split, so even a nursery that all survives
/// must be quick to copy, and the usual survivors much quicker.
#[derive(Clone, Copy, Debug)]
pub struct NurserySizer {
    bytes: usize,
    largest: usize,
}

impl NurserySizer {
    /// A size that stays in a second-level cache.
    const CACHED: usize = 512 * KIB;
    /// The bytes of typical objects that one step's time copies.
    const BYTES_A_STEP: usize = 40;

    /// A sizer for pauses in which `steps` fit.
    pub fn new(steps: usize) -> Self {
        let largest = steps.saturating_mul(Self::BYTES_A_STEP).clamp(64 * KIB, 32 * MIB);
        NurserySizer { bytes: largest.min(Self::CACHED), largest }
    }

    /// The bytes to allocate before the next minor collection, in a heap that holds `live`.
    pub fn bytes(self, live: usize, limit: usize) -> usize {
        self.bytes.min(HeapGoal::share_of_room(live, limit))
    }

    /// The most that is sure to be quick to collect.
    pub fn largest(self) -> usize {
        self.largest
    }

    /// The bytes to pretenure between safepoints, which are then walked while in the cache.
    pub fn pretenured_bytes(self) -> usize {
        self.largest.min(Self::CACHED)
    }

    /// Learns from a minor collection that found `survived` of `allocated` bytes alive. Returns
    /// whether the nursery had room to double.
    pub fn update(&mut self, allocated: usize, survived: usize) -> bool {
        let wanted = match survived {
            many if many > allocated / 32 => self.bytes * 2,
            few if few < allocated / 256 => (self.bytes - self.bytes / 8).max(Self::CACHED),
            _ => self.bytes.max(Self::CACHED),
        };
        let quick = (self.largest / 3) as f64 * allocated as f64 / survived.max(1) as f64;
        let bytes = wanted.min((quick as usize).max(self.largest / 3)).min(self.largest);
        bytes >= 2 * std::mem::replace(&mut self.bytes, bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settled(sizer: &mut NurserySizer, survived_percent: usize) -> usize {
        (0..60).for_each(|_| _ = sizer.update(100 * KIB, survived_percent * KIB));
        sizer.bytes(0, usize::MAX)
    }

    #[test]
    fn the_nursery_grows_while_objects_survive_and_shrinks_when_they_stop() {
        let mut sizer = NurserySizer::new(300 * KIB);
        assert_eq!([10, 0].map(|percent| settled(&mut sizer, percent)), [12_000 * KIB, 512 * KIB]);
    }

    #[test]
    fn survivors_are_kept_to_a_third_of_what_a_pause_can_copy() {
        let mut sizer = NurserySizer::new(300 * KIB);
        assert_eq!([50, 100].map(|percent| settled(&mut sizer, percent)), [8000 * KIB, 4000 * KIB]);
    }

    #[test]
    fn any_pause_goal_gives_a_usable_size() {
        let size = |steps| settled(&mut NurserySizer::new(steps), 10);
        assert_eq!([0, usize::MAX].map(size), [64 * KIB, 32 * MIB]);
    }
}
