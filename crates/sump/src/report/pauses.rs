use std::time::Duration;

use super::Elapsed;

/// The significant bits that the histogram keeps, which makes it exact to about 6%.
const PRECISION: u32 = 5;

/// The distribution of a heap's pauses.
///
/// A *pause* is all the time that the heap's thread spends on collection in one `mutate` call and
/// its safepoint, sweeping during allocation included.
#[derive(Clone, Debug, Default)]
pub struct Pauses {
    /// Each bucket's greatest length in nanoseconds and its count, in order. Sparse, so that a
    /// small heap stays small.
    histogram: Vec<(u64, u64)>,
    count: u64,
    calls: u64,
    longest: Duration,
    longest_cpu: Duration,
    total: Elapsed,
}

impl Pauses {
    /// The number of `mutate` calls that had a pause.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The longest pause.
    pub fn longest(&self) -> Duration {
        self.longest
    }

    /// The most processor time in one pause. Unlike [`longest`](Self::longest), it leaves out time
    /// for which the system did not run the thread, except off Linux and with the `portable` feature.
    pub fn longest_cpu(&self) -> Duration {
        self.longest_cpu
    }

    /// The sum of all pauses.
    pub fn total(&self) -> Duration {
        self.total.wall
    }

    /// The part of [`total`](Self::total) in which the heap's thread was running.
    pub fn total_cpu(&self) -> Duration {
        self.total.cpu
    }

    /// The pause that `percent` of *all* `mutate` calls stayed within, at most about 6% too high.
    ///
    /// # Panics
    ///
    /// If `percent` is not from 0 to 100.
    #[track_caller]
    pub fn percentile(&self, percent: f64) -> Duration {
        assert!((0.0..=100.0).contains(&percent), "a percentile is from 0 to 100, not {percent}");
        let within = (self.calls as f64 * percent / 100.0).ceil() as u64;
        let (allowed, mut longer) = (self.calls.saturating_sub(within), 0);
        let bucket = self.histogram.iter().rev().find(|&&(_, count)| {
            longer += count;
            longer > allowed
        });
        bucket.map_or(Duration::ZERO, |&(nanos, _)| Duration::from_nanos(nanos).min(self.longest))
    }

    /// Adds a pause that is not zero.
    pub(crate) fn record(&mut self, pause: Elapsed) {
        self.count += 1;
        self.longest = self.longest.max(pause.wall);
        self.longest_cpu = self.longest_cpu.max(pause.cpu);
        self.total += pause;
        let nanos = u64::try_from(pause.wall.as_nanos()).unwrap_or(u64::MAX);
        let bucket = nanos | u64::MAX >> PRECISION >> nanos.leading_zeros();
        match self.histogram.binary_search_by_key(&bucket, |&(bucket, _)| bucket) {
            Ok(index) => self.histogram[index].1 += 1,
            Err(index) => self.histogram.insert(index, (bucket, 1)),
        }
    }

    /// These pauses, as those of `calls` calls.
    pub(crate) fn over(&self, calls: u64) -> Pauses {
        Pauses { calls, ..self.clone() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_count_the_calls_that_had_no_pause() {
        let mut pauses = Pauses::default();
        (1..=20).for_each(|millis| pauses.record(Elapsed::busy(Duration::from_millis(millis))));
        let pauses = pauses.over(1000);
        assert_eq!(pauses.percentile(98.0), Duration::ZERO);
        assert!((10_000..10_700).contains(&pauses.percentile(99.0).as_micros()));
        assert_eq!(pauses.percentile(100.0), Duration::from_millis(20));
    }
}
