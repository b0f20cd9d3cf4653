//! The series of one run that the page draws. The field names are the JSON keys.

use serde::Serialize;

use super::figures::{NS_PER_MS, NS_PER_SECOND, utilisation};
use crate::log::pauses::Kind;
use crate::log::timeline::{Sizes, Timeline};
use crate::log::{HeapRecord, History};

const PERCENTILES: [f64; 10] = [0.0, 25.0, 50.0, 75.0, 90.0, 95.0, 99.0, 99.9, 99.99, 100.0];
/// The shortest windows of the utilisation curve. Each further decade has the same steps.
const FIRST_WINDOWS_NS: [u64; 6] = [100_000, 150_000, 200_000, 300_000, 500_000, 700_000];
const DECADES: u32 = 7;

#[derive(Clone, Default, Serialize)]
pub struct Charts {
    timeline: Option<Memory>,
    pauses: Option<Pauses>,
    pause_percentiles_ms: Option<Vec<(f64, f64)>>,
    mmu_curve: Option<Vec<(f64, f64)>>,
    occupancy: Option<Occupancy>,
}

#[derive(Clone, Serialize)]
struct Memory {
    seconds: Vec<f64>,
    committed_bytes: Vec<u64>,
    live_bytes: Vec<u64>,
    rss_bytes: Option<Vec<u64>>,
}

#[derive(Clone, Serialize)]
struct Pauses {
    count: u64,
    at_seconds: Vec<f64>,
    ms: Vec<f64>,
    event: Vec<Kind>,
}

#[derive(Clone, Serialize)]
struct Occupancy {
    at_seconds: f64,
    block_bytes: u64,
    percent_live: Vec<u8>,
}

impl Charts {
    /// `rss` is as sampled from outside, and is preferred: a log has it only at events.
    pub fn new(history: History, heaps: &[HeapRecord], rss: Option<&Timeline>) -> Self {
        let mut timeline = Timeline::sum(&history.processes);
        let samples = rss.zip(history.date_ns).map(|(rss, zero)| rss.since(zero));
        if let Some(samples) = samples.filter(|samples| !samples.is_empty()) {
            timeline = timeline.with_rss_of(&samples);
        }
        let points = timeline.into_points();
        let series = |of: fn(Sizes) -> u64| Vec::from_iter(points.iter().map(|it| of(it.sizes)));
        let (count, pauses) = (history.pauses.count, history.pauses.into_sample());
        Charts {
            timeline: Some(Memory {
                seconds: points.iter().map(|point| seconds(point.at_ns)).collect(),
                committed_bytes: series(|sizes| sizes.committed),
                live_bytes: series(|sizes| sizes.live),
                rss_bytes: Some(series(|sizes| sizes.rss))
                    .filter(|rss| rss.iter().any(|&it| it > 0)),
            }),
            pauses: Some(Pauses {
                count,
                at_seconds: pauses.iter().map(|pause| seconds(pause.start_ns)).collect(),
                ms: pauses.iter().map(|pause| milliseconds(pause.length_ns)).collect(),
                event: pauses.iter().map(|pause| pause.kind).collect(),
            }),
            pause_percentiles_ms: Some(percentiles(heaps)),
            mmu_curve: Some(utilisation_curve(heaps, history.end_ns)),
            occupancy: history.map.map(|map| Occupancy {
                at_seconds: seconds(map.at_ns),
                block_bytes: map.block_bytes,
                percent_live: map.percent_live,
            }),
        }
    }
}

/// By nearest rank, over every pause in the log.
fn percentiles(heaps: &[HeapRecord]) -> Vec<(f64, f64)> {
    let mut lengths = Vec::from_iter(heaps.iter().flat_map(|heap| heap.stops.lengths()));
    lengths.sort_unstable();
    let at = |percent: f64| {
        let rank = (lengths.len() * (percent * 100.0).round() as usize).div_ceil(10_000);
        Some((percent, milliseconds(*lengths.get(rank.saturating_sub(1))?)))
    };
    PERCENTILES.into_iter().filter_map(at).collect()
}

fn utilisation_curve(heaps: &[HeapRecord], run_ns: u64) -> Vec<(f64, f64)> {
    let windows = (0..DECADES).flat_map(|decade| FIRST_WINDOWS_NS.map(|ns| ns * 10u64.pow(decade)));
    let windows = windows.take_while(|&window| window <= run_ns);
    windows.map(|window| (milliseconds(window), utilisation(heaps, window))).collect()
}

/// To the microsecond, which keeps the JSON short.
fn seconds(ns: u64) -> f64 {
    (ns - ns % 1000) as f64 / NS_PER_SECOND
}

fn milliseconds(ns: u64) -> f64 {
    ns as f64 / NS_PER_MS
}
