//! The lines of the event log: one JSON object each.
//!
//! A line is one write to a file opened for appending, so heaps and processes can share a log.

use std::fmt::Write as _;
use std::fs::File;
use std::io::Write as _;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime};

use crate::os;
use crate::space::Occupancy;

const VERSION: u32 = 1;
/// Asking the system for resident memory costs more than all the rest of a line.
const RSS_INTERVAL: Duration = Duration::from_millis(20);
/// Enough for a line that has no map.
const LINE_BYTES: usize = 640;

/// One heap's view of a log file.
pub struct EventLog {
    file: Arc<File>,
    heap: u64,
    started: Instant,
    /// The same moment since the Unix epoch: the only clock that processes share.
    date: Duration,
}

impl EventLog {
    /// Writes the `start` line.
    pub fn start(file: Arc<File>, collector: &str) -> Self {
        static HEAPS: AtomicU64 = AtomicU64::new(1);
        let (started, date) =
            (Instant::now(), SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default());
        let log = EventLog { file, heap: HEAPS.fetch_add(1, Relaxed), started, date };
        let mut line = log.begin("start");
        line.number("version", VERSION.into());
        line.number("unix_us", date.as_micros());
        _ = write!(line.0, r#","collector":"{collector}""#);
        log.finish(line);
        log
    }

    /// The time since the `start` line.
    pub fn age(&self) -> Duration {
        self.started.elapsed()
    }

    /// Writes an event that has just ended, with a map if `draw` then returns one. Neither its name
    /// nor a key needs escaping.
    pub fn write(
        &self,
        event: &str,
        fields: impl IntoIterator<Item = (&'static str, u128)>,
        draw: impl FnOnce() -> Option<Occupancy>,
    ) {
        let mut line = self.begin(event);
        fields.into_iter().for_each(|(key, value)| line.number(key, value));
        if let Some(map) = draw() {
            let (block_bytes, percentages) = map.percentages();
            line.number("block_bytes", block_bytes as u128);
            line.array("percent_live", &percentages);
        }
        self.finish(line);
    }

    fn begin(&self, event: &str) -> Line {
        /// The interval in which any heap of this process last gave its resident memory.
        static SAMPLED: AtomicU64 = AtomicU64::new(0);

        let age = self.age();
        let mut line = Line(String::with_capacity(LINE_BYTES));
        line.0.extend([r#"{"event":""#, event, "\""]);
        line.number("pid", std::process::id().into());
        line.number("heap", self.heap.into());
        line.number("at_ns", age.as_nanos());
        let interval = (self.date + age).as_millis() as u64 / RSS_INTERVAL.as_millis() as u64;
        if SAMPLED.swap(interval, Relaxed) != interval
            && let Some(bytes) = os::resident_bytes()
        {
            line.number("rss_bytes", bytes as u128);
        }
        line
    }

    fn finish(&self, Line(text): Line) {
        // A full disk must not stop the program that is being observed.
        _ = (&*self.file).write_all((text + "}\n").as_bytes());
    }
}

/// An object that has its first key, and has not been closed.
struct Line(String);

impl Line {
    fn number(&mut self, key: &str, value: u128) {
        self.0.extend([",\"", key, "\":"]);
        _ = write!(self.0, "{}", value as u64);
    }

    fn array(&mut self, key: &str, values: &[u8]) {
        self.0.extend([",\"", key, "\":["]);
        for value in values {
            _ = write!(self.0, "{value},");
        }
        self.0.truncate(self.0.trim_end_matches(',').len());
        self.0.push(']');
    }
}
