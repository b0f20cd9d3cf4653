//! The event log: one JSON object a line.
//!
//! A line is one write to a file opened for appending, so heaps and processes can share a log.
//! Every event repeats the running totals, because a program may exit without dropping its heap.

use std::fmt::Write as _;
use std::fs::File;
use std::io::Write as _;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use super::{Elapsed, Stats};
use crate::Collector;

const VERSION: u32 = 1;

/// One heap's view of a log file.
pub(crate) struct Log {
    file: Arc<File>,
    heap: u64,
    started: Instant,
}

impl Log {
    pub fn start(file: Arc<File>, collector: Collector) -> Log {
        static HEAPS: AtomicU64 = AtomicU64::new(1);
        let log = Log { file, heap: HEAPS.fetch_add(1, Relaxed), started: Instant::now() };
        log.write("start", &format!(r#","version":{VERSION},"collector":"{collector}""#));
        log
    }

    pub fn event(&self, name: &str, elapsed: Elapsed, stats: &Stats) {
        let (wall, cpu) = (elapsed.wall.as_nanos(), elapsed.cpu.as_nanos());
        self.write(name, &format!(r#","wall_ns":{wall},"cpu_ns":{cpu}{}"#, totals(stats)));
    }

    pub fn totals(&self, stats: &Stats) {
        self.write("totals", &totals(stats));
    }

    fn write(&self, event: &str, fields: &str) {
        let (pid, heap, at) = (std::process::id(), self.heap, self.started.elapsed().as_nanos());
        let line =
            format!(r#"{{"event":"{event}","pid":{pid},"heap":{heap},"at_ns":{at}{fields}}}"#);
        // A full disk must not stop the program that is being observed.
        _ = (&*self.file).write_all((line + "\n").as_bytes());
    }
}

fn totals(stats: &Stats) -> String {
    let fields: [(&str, u128); _] = [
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
    ];
    fields.iter().fold(String::new(), |mut text, (key, value)| {
        _ = write!(text, r#","{key}":{value}"#);
        text
    })
}
