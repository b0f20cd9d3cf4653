//! Reads a `SUMP_LOG` file, which any number of heaps and processes may have shared.

use std::collections::HashMap;
use std::io::{self, BufRead, Read};
use std::iter;

use anyhow::{Context, Result, bail};
use serde::Deserialize;

use crate::utilisation::Stops;

/// The version of the format that this reader understands.
const VERSION: u32 = 1;
/// Far above any real line. It bounds the memory that a damaged log can claim.
const LONGEST_LINE: u64 = 1 << 20;

/// What a log says about one heap.
#[derive(Debug, Default, PartialEq)]
pub struct HeapRecord {
    /// The collector that the heap really used.
    pub collector: String,
    /// As of the heap's last line.
    pub totals: Totals,
    /// The CPU time of the heap's own thread in `collect` calls.
    pub collect_cpu_ns: u64,
    /// The safepoints at which the collector worked. The program asked for none of these.
    pub stops: Stops,
}

impl HeapRecord {
    /// The CPU time that all threads spent on collection.
    pub fn collector_cpu_ns(&self) -> f64 {
        let Totals { pause_cpu_ns, background_cpu_ns, .. } = self.totals;
        pause_cpu_ns as f64 + background_cpu_ns as f64 + self.collect_cpu_ns as f64
    }
}

/// The running totals that every line but a heap's first carries.
#[derive(Debug, Default, Deserialize, PartialEq)]
pub struct Totals {
    pub minor_collections: u64,
    pub major_collections: u64,
    pub allocated_bytes: u64,
    pub max_pause_ns: u64,
    pub p99_pause_ns: u64,
    pub pause_cpu_ns: u64,
    pub collect_ns: u64,
    pub background_cpu_ns: u64,
    // A program built on an older sump writes neither of these.
    #[serde(default)]
    pub max_pause_cpu_ns: u64,
    #[serde(default)]
    pub p999_pause_ns: u64,
}

#[derive(Deserialize)]
struct Line {
    event: String,
    pid: u32,
    heap: u64,
    version: Option<u32>,
    collector: Option<String>,
    #[serde(default)]
    at_ns: u64,
    #[serde(default)]
    wall_ns: u64,
    #[serde(default)]
    cpu_ns: u64,
    #[serde(flatten)]
    totals: Option<Totals>,
}

/// The whole lines of a log, each with its newline. A last line that was cut off is left out.
pub fn lines(mut log: impl BufRead) -> impl Iterator<Item = io::Result<Vec<u8>>> {
    iter::from_fn(move || {
        let mut line = Vec::new();
        match log.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line) {
            Err(error) => Some(Err(error)),
            Ok(_) if line.ends_with(b"\n") => Some(Ok(line)),
            Ok(length) if length as u64 == LONGEST_LINE => Some(Err(io::Error::other("too long"))),
            Ok(_) => None,
        }
    })
}

/// Returns a record for each heap, in the order in which they were made.
pub fn read(log: impl BufRead) -> Result<Vec<HeapRecord>> {
    let mut reader = Reader::default();
    for (line, number) in lines(log).zip(1u64..) {
        line.map_err(Into::into)
            .and_then(|line| reader.add(&line))
            .with_context(|| format!("line {number}"))?;
    }
    Ok(reader.heaps)
}

#[derive(Default)]
struct Reader {
    heaps: Vec<HeapRecord>,
    /// The newest heap of each process id and heap number: ids are reused, and survive `exec`.
    index: HashMap<(u32, u64), usize>,
}

impl Reader {
    fn add(&mut self, line: &[u8]) -> Result<()> {
        let line: Line = serde_json::from_slice(line).ok().context("not an event of sump's")?;
        let key = (line.pid, line.heap);
        if line.event == "start" {
            let version = line.version.context("no version")?;
            if version != VERSION {
                bail!("the format is version {version}, and this command reads version {VERSION}");
            }
            let collector = line.collector.context("no collector")?;
            self.index.insert(key, self.heaps.len());
            self.heaps.push(HeapRecord { collector, ..HeapRecord::default() });
        } else if let (Some(&index), Some(totals)) = (self.index.get(&key), line.totals) {
            // A heap with no start was inherited through `fork`: its totals repeat the parent's.
            let heap = &mut self.heaps[index];
            heap.totals = totals;
            match &*line.event {
                "minor" | "slice" | "major" => heap.stops.push(line.at_ns, line.wall_ns),
                "collect" => heap.collect_cpu_ns = heap.collect_cpu_ns.saturating_add(line.cpu_ns),
                _ => {}
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn start(pid: u32, heap: u64) -> String {
        let line = json!({
            "event": "start", "pid": pid, "heap": heap, "version": 1, "collector": "copying",
        });
        format!("{line}\n")
    }

    fn event(event: &str, pid: u32, heap: u64, max_pause_ns: u64) -> String {
        let line = json!({
            "event": event, "pid": pid, "heap": heap, "cpu_ns": 5, "max_pause_ns": max_pause_ns,
            "minor_collections": 0, "major_collections": 0, "allocated_bytes": 0, "collect_ns": 0,
            "p99_pause_ns": 0, "pause_cpu_ns": 100, "background_cpu_ns": 1000,
        });
        format!("{line}\n")
    }

    fn longest_pauses(lines: &[String]) -> Vec<u64> {
        let heaps = read(lines.concat().as_bytes()).unwrap();
        heaps.iter().map(|heap| heap.totals.max_pause_ns).collect()
    }

    #[test]
    fn interleaved_heaps_and_processes_keep_their_own_last_totals() {
        let log = [
            start(1, 0),
            start(2, 0),
            event("minor", 1, 0, 10),
            start(1, 1),
            event("a kind from the future", 2, 0, 20),
            event("totals", 1, 0, 11),
        ];
        assert_eq!(longest_pauses(&log), [11, 20, 0]);
    }

    #[test]
    fn a_reused_process_id_starts_a_new_heap() {
        let log = [start(1, 0), event("major", 1, 0, 10), start(1, 0), event("major", 1, 0, 3)];
        assert_eq!(longest_pauses(&log), [10, 3]);
    }

    #[test]
    fn a_last_line_cut_off_anywhere_is_left_out() {
        let last = event("major", 1, 0, 99);
        for length in 0..last.len() {
            let log = [start(1, 0), event("minor", 1, 0, 10), last[..length].to_owned()];
            assert_eq!(longest_pauses(&log), [10]);
        }
    }

    #[test]
    fn collector_cpu_counts_pauses_helpers_and_each_collect() {
        let log = ["minor", "collect", "collect"].map(|kind| event(kind, 1, 0, 0)).concat();
        let heaps = read((start(1, 0) + &log).as_bytes()).unwrap();
        assert_eq!(heaps[0].collector_cpu_ns(), 1110.0);
    }

    #[test]
    fn a_damaged_or_newer_log_is_refused_with_its_line() {
        let refusal = |log: String| format!("{:#}", read(log.as_bytes()).unwrap_err());
        assert_eq!(refusal(start(1, 0) + "hello\n"), "line 2: not an event of sump's");
        assert_eq!(refusal("x".repeat(2 << 20)), "line 1: too long");
        let newer = start(1, 0).replace(r#""version":1"#, r#""version":2"#);
        assert!(refusal(newer).contains("version 2"));
    }
}
