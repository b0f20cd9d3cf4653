//! A heap's events, for the log.
//!
//! Every event repeats the running totals, because a program may exit without dropping its heap.

use std::fs::File;
use std::sync::Arc;

use sump_core::log::EventLog;

use super::{Elapsed, Stats};
use crate::Collector;

pub(crate) struct Log(EventLog);

impl Log {
    pub fn start(file: Arc<File>, collector: Collector) -> Log {
        Log(EventLog::start(file, collector.name()))
    }

    pub fn event(&self, name: &str, elapsed: Elapsed, stats: &Stats) {
        let times = [("wall_ns", elapsed.wall.as_nanos()), ("cpu_ns", elapsed.cpu.as_nanos())];
        self.0.write(name, times.into_iter().chain(totals(stats)));
    }

    pub fn totals(&self, stats: &Stats) {
        self.0.write("totals", totals(stats));
    }
}

fn totals(stats: &Stats) -> impl IntoIterator<Item = (&'static str, u128)> {
    [
        ("mutate_calls", stats.mutate_calls.into()),
        ("minor_collections", stats.minor_collections.into()),
        ("major_collections", stats.major_collections.into()),
        ("allocated_bytes", stats.allocated_bytes.into()),
        ("live_bytes", stats.live_bytes as u128),
        ("external_bytes", stats.external_bytes as u128),
        ("committed_bytes", stats.committed_bytes as u128),
        ("max_pause_ns", stats.pauses.longest().as_nanos()),
        ("p99_pause_ns", stats.pauses.percentile(99.0).as_nanos()),
        ("p999_pause_ns", stats.pauses.percentile(99.9).as_nanos()),
        ("max_pause_cpu_ns", stats.pauses.longest_cpu().as_nanos()),
        ("pause_wall_ns", stats.pauses.total().as_nanos()),
        ("pause_cpu_ns", stats.pauses.cpu().as_nanos()),
        ("collect_ns", stats.collect_time.as_nanos()),
        ("background_cpu_ns", stats.background_cpu.as_nanos()),
    ]
}
