//! The numbers of one run, and their medians over several.

use std::time::Duration;

use serde::{Serialize, Serializer};

use crate::log::{HeapRecord, Totals};

pub const NS_PER_MS: f64 = 1e6;
pub const NS_PER_SECOND: f64 = 1e9;

/// The windows over which minimum mutator utilisation is given.
const WINDOWS_MS: [u64; 8] = [1, 2, 5, 10, 20, 50, 100, 1000];

/// Minimum mutator utilisation over each of the windows. In JSON, an object keyed by their lengths.
#[derive(Clone, Copy, Default)]
pub struct Mmu([f64; WINDOWS_MS.len()]);

impl Mmu {
    fn of(heaps: &[HeapRecord]) -> Self {
        Mmu(WINDOWS_MS.map(|ms| utilisation(heaps, ms * NS_PER_MS as u64)))
    }

    fn median(runs: &[Figures]) -> Option<Self> {
        let mut medians = Mmu::default();
        for (index, share) in medians.0.iter_mut().enumerate() {
            *share = median(runs.iter().map(|run| run.mmu.0[index]).collect())?;
        }
        Some(medians)
    }
}

/// Each heap stops only its own thread, so the worst one's stands for all.
pub fn utilisation(heaps: &[HeapRecord], window_ns: u64) -> f64 {
    heaps.iter().map(|heap| heap.stops.minimum_utilisation(window_ns)).fold(1.0, f64::min)
}

impl Serialize for Mmu {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(WINDOWS_MS.iter().zip(self.0))
    }
}

/// The field names are the JSON keys.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Figures {
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub collector_cpu_share: f64,
    pub background_cpu_seconds: f64,
    pub max_pause_ms: f64,
    pub max_pause_cpu_ms: f64,
    pub p99_pause_ms: f64,
    pub p999_pause_ms: f64,
    pub mmu: Mmu,
    pub collect_ms: f64,
    pub peak_rss_bytes: u64,
    pub allocated_bytes: u64,
    pub minor_collections: u64,
    pub major_collections: u64,
    pub heaps: u64,
    pub mutate_calls: u64,
    pub max_call_bytes: u64,
}

impl Figures {
    /// Adds up a run's heaps. Percentiles cannot be added, so the worst heap's stands for all.
    pub fn of_run(seconds: f64, cpu: Duration, peak_rss_bytes: u64, heaps: &[HeapRecord]) -> Self {
        let each = |field: fn(&Totals) -> u64| heaps.iter().map(move |heap| field(&heap.totals));
        let sum = |field| each(field).fold(0, u64::saturating_add);
        let worst_ms = |field| each(field).max().unwrap_or(0) as f64 / NS_PER_MS;

        let collector_ns: f64 = heaps.iter().map(HeapRecord::collector_cpu_ns).sum();
        // The kernel's figure lacks any process that the child did not wait for.
        let cpu_ns = (cpu.as_nanos() as f64).max(collector_ns).max(1.0);
        Figures {
            seconds,
            cpu_seconds: cpu_ns / NS_PER_SECOND,
            collector_cpu_share: collector_ns / cpu_ns,
            background_cpu_seconds: sum(|totals| totals.background_cpu_ns) as f64 / NS_PER_SECOND,
            max_pause_ms: worst_ms(|totals| totals.max_pause_ns),
            max_pause_cpu_ms: worst_ms(|totals| totals.max_pause_cpu_ns),
            p99_pause_ms: worst_ms(|totals| totals.p99_pause_ns),
            p999_pause_ms: worst_ms(|totals| totals.p999_pause_ns),
            mmu: Mmu::of(heaps),
            collect_ms: sum(|totals| totals.collect_ns) as f64 / NS_PER_MS,
            peak_rss_bytes,
            allocated_bytes: sum(|totals| totals.allocated_bytes),
            minor_collections: sum(|totals| totals.minor_collections),
            major_collections: sum(|totals| totals.major_collections),
            heaps: heaps.len() as u64,
            mutate_calls: sum(|totals| totals.mutate_calls),
            max_call_bytes: heaps.iter().map(|heap| heap.max_call_bytes).max().unwrap_or(0),
        }
    }

    /// Each figure's median, or `None` if there are no runs.
    pub fn median(runs: &[Figures]) -> Option<Self> {
        let real = |field: fn(&Figures) -> f64| median(runs.iter().map(field).collect());
        let whole = |field: fn(&Figures) -> u64| {
            median(runs.iter().map(|run| field(run) as f64).collect()).map(|value| value as u64)
        };
        Some(Figures {
            seconds: real(|run| run.seconds)?,
            cpu_seconds: real(|run| run.cpu_seconds)?,
            collector_cpu_share: real(|run| run.collector_cpu_share)?,
            background_cpu_seconds: real(|run| run.background_cpu_seconds)?,
            max_pause_ms: real(|run| run.max_pause_ms)?,
            max_pause_cpu_ms: real(|run| run.max_pause_cpu_ms)?,
            p99_pause_ms: real(|run| run.p99_pause_ms)?,
            p999_pause_ms: real(|run| run.p999_pause_ms)?,
            mmu: Mmu::median(runs)?,
            collect_ms: real(|run| run.collect_ms)?,
            peak_rss_bytes: whole(|run| run.peak_rss_bytes)?,
            allocated_bytes: whole(|run| run.allocated_bytes)?,
            minor_collections: whole(|run| run.minor_collections)?,
            major_collections: whole(|run| run.major_collections)?,
            heaps: whole(|run| run.heaps)?,
            mutate_calls: whole(|run| run.mutate_calls)?,
            max_call_bytes: whole(|run| run.max_call_bytes)?,
        })
    }
}

/// The range of the runs' times as a fraction of their median. One run has no spread.
pub fn spread(runs: &[Figures]) -> Option<f64> {
    let times = || runs.iter().map(|run| run.seconds);
    let range = times().reduce(f64::max)? - times().reduce(f64::min)?;
    (runs.len() > 1).then_some(range / median(times().collect())?)
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    let lower = values.len().checked_sub(1)? / 2;
    Some(values[lower].midpoint(values[values.len() / 2]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn runs(times: &[f64]) -> Vec<Figures> {
        times.iter().map(|&seconds| Figures { seconds, ..Figures::default() }).collect()
    }

    #[test]
    fn an_outlier_moves_the_spread_and_not_the_median() {
        let runs = runs(&[9.0, 1.0, 2.0]);
        assert_eq!(Figures::median(&runs).unwrap().seconds, 2.0);
        assert_eq!(spread(&runs), Some(4.0));
    }

    #[test]
    fn few_runs_give_only_the_statistics_that_they_can() {
        assert_eq!(Figures::median(&runs(&[1.0, 2.0])).unwrap().seconds, 1.5);
        assert_eq!(spread(&runs(&[1.0])), None);
        assert!(Figures::median(&[]).is_none());
    }

    #[test]
    fn heaps_add_their_cpu_time_and_share_their_worst_pause() {
        let heap = |max_pause_ns, pause_cpu_ns| HeapRecord {
            totals: Totals { max_pause_ns, pause_cpu_ns, ..Totals::default() },
            ..HeapRecord::default()
        };
        let heaps = [heap(3_000_000, 10_000_000), heap(2_000_000, 15_000_000)];
        let figures = Figures::of_run(1.0, Duration::from_millis(100), 0, &heaps);
        assert_eq!((figures.max_pause_ms, figures.collector_cpu_share), (3.0, 0.25));
    }
}
