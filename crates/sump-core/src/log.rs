//! The lines of the event log: one JSON object each.
//!
//! A write appends whole lines, so heaps and processes can share a log.

use std::cell::Cell;
use std::fs::File;
use std::io::Write as _;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime};

use crate::os;
use crate::space::Occupancy;

const VERSION: u32 = 1;
/// Asking the system for resident memory costs more than all the rest of a line.
const RSS_INTERVAL: Duration = Duration::from_millis(100);
/// Enough for a line that has no map.
const LINE_BYTES: usize = 640;
/// The most that a pipe takes in one piece.
const ATOMIC_BYTES: usize = 4096;
/// A write costs as much as a small collection, so one that ends this soon after the last write
/// waits for the next. An exit can lose no more than this much of a heap's life.
const WRITE_INTERVAL: Duration = Duration::from_millis(1);
/// No line waits until a heap has made this many writes: most heaps have nothing to gain.
const PROMPT_WRITES: u64 = 64;

/// One heap's view of a log file.
pub struct EventLog {
    file: Arc<File>,
    heap: u64,
    started: Instant,
    /// The same moment since the Unix epoch: the only clock that processes share.
    date: Duration,
    /// The lines that have not been written, and the process that they are of.
    waiting: Cell<(u32, Vec<u8>)>,
    /// How many writes there have been, and the heap's age at the last.
    writes: Cell<(u64, Duration)>,
}

impl EventLog {
    /// Writes the `start` line.
    pub fn start(file: Arc<File>, collector: &str) -> Self {
        static HEAPS: AtomicU64 = AtomicU64::new(1);
        let (started, date) =
            (Instant::now(), SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default());
        let (heap, (waiting, writes)) = (HEAPS.fetch_add(1, Relaxed), Default::default());
        let log = EventLog { file, heap, started, date, waiting, writes };
        let mut line = log.begin("start");
        line.number("version", VERSION.into());
        line.number("unix_us", date.as_micros());
        line.push([r#","collector":""#, collector, "\""]);
        log.finish(line, false);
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
        self.finish(line, matches!(event, "minor" | "slice"));
    }

    fn begin(&self, event: &str) -> Line {
        /// The interval in which any heap of this process last gave its resident memory. A heap's
        /// end is counted apart, so that a short run still gives its peak.
        static SAMPLED: [AtomicU64; 2] = [const { AtomicU64::new(0) }; 2];

        let (age, pid, (owner, waiting)) = (self.age(), std::process::id(), self.waiting.take());
        // After a fork, the parent writes the lines that were waiting.
        let mut line = Line { text: if owner == pid { waiting } else { Vec::new() }, pid, age };
        line.text.reserve(ATOMIC_BYTES.saturating_sub(line.text.len()));
        line.push([r#"{"event":""#, event, "\""]);
        line.number("pid", pid.into());
        line.number("heap", self.heap.into());
        line.number("at_ns", age.as_nanos());
        let interval = (self.date + age).as_millis() as u64 / RSS_INTERVAL.as_millis() as u64;
        if SAMPLED[usize::from(event == "totals")].swap(interval, Relaxed) != interval
            && let Some((now, peak)) = os::resident_bytes()
        {
            line.number("rss_bytes", now as u128);
            line.number("peak_rss_bytes", peak as u128);
        }
        line
    }

    fn finish(&self, mut line: Line, may_wait: bool) {
        line.push(["}\n"]);
        let (writes, written_at) = self.writes.get();
        let is_busy = writes >= PROMPT_WRITES && line.age < written_at + WRITE_INTERVAL;
        if may_wait && is_busy && line.text.len() + LINE_BYTES <= ATOMIC_BYTES {
            return self.waiting.set((line.pid, line.text));
        }
        self.writes.set((writes + 1, line.age));
        // A full disk must not stop the program that is being observed.
        _ = (&*self.file).write_all(&line.text);
    }
}

/// An object that has not been closed, after any lines that were waiting.
struct Line {
    text: Vec<u8>,
    pid: u32,
    age: Duration,
}

impl Line {
    #[inline]
    fn push<const N: usize>(&mut self, parts: [&str; N]) {
        parts.into_iter().for_each(|part| self.text.extend_from_slice(part.as_bytes()));
    }

    fn number(&mut self, key: &str, value: u128) {
        self.push([",\"", key, "\":", itoa::Buffer::new().format(value as u64)]);
    }

    fn array(&mut self, key: &str, values: &[u8]) {
        self.push([",\"", key, "\":["]);
        for (index, &value) in values.iter().enumerate() {
            self.push([if index > 0 { "," } else { "" }, itoa::Buffer::new().format(value)]);
        }
        self.push(["]"]);
    }
}
