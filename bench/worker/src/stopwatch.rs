//! Times a run, and its longest batch, from outside the memory manager.

use std::time::{Duration, Instant};

use crate::report;

/// Laps shorter than this are lengthened, which keeps the clock's cost to a fraction of a percent.
const SHORT_LAP: Duration = Duration::from_micros(10);

/// Finds the longest batch of a run.
///
/// Some batches take little longer than reading the clock, so those are timed several to a lap. A
/// slow batch is never missed; its time can include the few microseconds of the rest of its lap.
pub struct Stopwatch {
    lap_start: Instant,
    batches_per_lap: u32,
    batches_left: u32,
    longest: Option<Duration>,
}

impl Stopwatch {
    /// Runs a workload and reports its checksum, its time and, if it has batches, the longest.
    pub fn time(run: impl FnOnce(&mut Stopwatch) -> u64) {
        let start = Instant::now();
        let mut watch = Stopwatch::starting_at(start);
        let checksum = run(&mut watch);
        let end = Instant::now();
        if watch.batches_left < watch.batches_per_lap {
            watch.end_lap(end);
        }
        report("checksum", checksum);
        report("seconds", (end - start).as_secs_f64());
        if let Some(longest) = watch.longest {
            report("longest_batch", longest.as_secs_f64());
        }
    }

    /// Marks the end of a batch.
    #[inline]
    pub fn batch_done(&mut self) {
        self.batches_left -= 1;
        if self.batches_left == 0 {
            self.end_lap(Instant::now());
        }
    }

    /// Marks the end of a batch, which shares its lap with no other. A workload that ends with work
    /// that is no batch must use this throughout, or that work would fall in its last lap.
    pub fn lap(&mut self) {
        self.record_lap(Instant::now());
    }

    fn starting_at(lap_start: Instant) -> Self {
        Stopwatch { lap_start, batches_per_lap: 1, batches_left: 1, longest: None }
    }

    fn record_lap(&mut self, now: Instant) -> Duration {
        let lap = now - self.lap_start;
        self.longest = self.longest.max(Some(lap));
        self.lap_start = now;
        lap
    }

    fn end_lap(&mut self, now: Instant) {
        let lap = self.record_lap(now);
        if lap < SHORT_LAP {
            self.batches_per_lap *= 2;
        } else if lap > 4 * SHORT_LAP {
            self.batches_per_lap = 1;
        }
        self.batches_left = self.batches_per_lap;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_batches_share_a_lap_until_a_long_one_comes() {
        let mut watch = Stopwatch::starting_at(Instant::now());
        let mut lap = |micros| {
            watch.end_lap(watch.lap_start + Duration::from_micros(micros));
            watch.batches_per_lap
        };
        assert_eq!([3, 6, 12, 900, 50].map(&mut lap), [2, 4, 4, 1, 1]);
        assert_eq!(watch.longest, Some(Duration::from_micros(900)));
    }
}
