//! How much may be allocated before the next collection. Pure arithmetic.
//!
//! The heap is sized for the live bytes that last. A collection that falls in the middle of a large
//! temporary structure finds far more, and growing in proportion to that would keep the memory for
//! good. So a rise counts in full only once an eighth of what was allocated has survived twice running.

const MIB: usize = 1 << 20;
/// Below this, the fixed cost of a collection would show.
pub const LEAST_GROWTH: usize = 4 * MIB;
/// A heap may double while that adds no more than this.
const SPARE: usize = 24 * MIB;
/// libgc's default, for which the constants above are meant.
const USUAL_DIVISOR: usize = 3;

/// What a collection found.
#[derive(Clone, Copy)]
pub struct Outcome {
    pub live: usize,
    /// The part of `live`, and the roots, that a trace reads.
    pub scanned: usize,
    /// Since the collection before.
    pub allocated: usize,
    /// How many threads allocated that.
    pub threads: usize,
}

#[derive(Default)]
pub struct Pacer {
    last_live: usize,
    lasting: usize,
    was_growing: bool,
}

impl Pacer {
    /// A larger `divisor` gives a smaller heap.
    pub fn budget(
        &mut self,
        Outcome { live, scanned, allocated, threads }: Outcome,
        divisor: usize,
    ) -> usize {
        let is_growing = live.saturating_sub(self.last_live) > allocated / 8;
        let is_believed = live <= self.lasting || is_growing && self.was_growing;
        self.lasting = if is_believed { live } else { self.lasting + (live - self.lasting) / 8 };
        (self.last_live, self.was_growing) = (live, is_growing);

        // libgc's measure of a trace's work, which programs tune by the divisor.
        let work = 2 * scanned + live.saturating_sub(scanned) / 4;
        let growth = work.max(live.min(SPARE) * USUAL_DIVISOR) / divisor.max(1);
        let lasting_growth = (growth as f64 * self.lasting as f64 / live.max(1) as f64) as usize;
        // More threads reach a collection sooner, and more of them wait for it.
        let least = LEAST_GROWTH * threads.clamp(1, 4).pow(2);
        (self.lasting + lasting_growth).saturating_sub(live).max(growth / 4).max(least)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The heap's size in MiB after each collection, when each finds so many live.
    fn sizes<const N: usize>(lives: [usize; N], divisor: usize) -> [usize; N] {
        let (mut pacer, mut allocated) = (Pacer::default(), LEAST_GROWTH);
        lives.map(|live| live * MIB).map(|live| {
            allocated =
                pacer.budget(Outcome { live, scanned: live, allocated, threads: 1 }, divisor);
            (live + allocated) / MIB
        })
    }

    #[test]
    fn a_heap_that_keeps_everything_grows_geometrically() {
        assert_eq!(sizes([4, 8, 16, 32, 56, 93], 3)[2..], [32, 56, 93, 155]);
    }

    #[test]
    fn one_spike_barely_grows_the_heap() {
        let [.., steady, spike, after] = sizes([4, 60, 60, 60, 90, 60], 3);
        assert_eq!((steady, after), (100, 100));
        assert!(spike < 110, "{spike}");
    }

    #[test]
    fn a_lasting_rise_is_believed_in_the_end() {
        let mut lives = [90; 40];
        lives[..4].copy_from_slice(&[4, 60, 60, 60]);
        assert!(sizes(lives, 3)[39] > 145);
    }

    #[test]
    fn a_small_heap_has_more_room_for_more_threads() {
        let budget = |threads| {
            Pacer::default().budget(Outcome { live: 0, scanned: 0, allocated: 0, threads }, 3)
        };
        assert_eq!([0, 1, 2, 100].map(|threads| budget(threads) / MIB), [4, 4, 16, 64]);
    }

    #[test]
    fn the_divisor_trades_memory_for_collections() {
        assert_eq!([1, 3, 6].map(|divisor| sizes([4, 60], divisor)[1]), [180, 100, 80]);
    }
}
