//! The lines of the event log: one JSON object each.
//!
//! A line is one write to a file opened for appending, so heaps and processes can share a log.

use std::fmt::Write as _;
use std::fs::File;
use std::io::Write as _;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

const VERSION: u32 = 1;

/// One heap's view of a log file.
pub struct EventLog {
    file: Arc<File>,
    heap: u64,
    started: Instant,
}

impl EventLog {
    /// Writes the `start` line.
    pub fn start(file: Arc<File>, collector: &str) -> Self {
        static HEAPS: AtomicU64 = AtomicU64::new(1);
        let log = EventLog { file, heap: HEAPS.fetch_add(1, Relaxed), started: Instant::now() };
        log.write_line("start", &format!(r#","version":{VERSION},"collector":"{collector}""#));
        log
    }

    /// Writes an event. Neither its name nor a key needs escaping.
    pub fn write(&self, event: &str, fields: impl IntoIterator<Item = (&'static str, u128)>) {
        let fields = fields.into_iter().fold(String::new(), |mut text, (key, value)| {
            _ = write!(text, r#","{key}":{value}"#);
            text
        });
        self.write_line(event, &fields);
    }

    fn write_line(&self, event: &str, fields: &str) {
        let (pid, heap, at) = (std::process::id(), self.heap, self.started.elapsed().as_nanos());
        let line =
            format!(r#"{{"event":"{event}","pid":{pid},"heap":{heap},"at_ns":{at}{fields}}}"#);
        // A full disk must not stop the program that is being observed.
        _ = (&*self.file).write_all((line + "\n").as_bytes());
    }
}
