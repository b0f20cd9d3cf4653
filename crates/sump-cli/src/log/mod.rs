//! Reads a `SUMP_LOG` file, which any number of heaps and processes may have shared.
//!
//! It is read in one pass. A pause then costs 16 bytes, and all else that is kept of events is
//! thinned as it comes.

mod history;
mod line;
pub mod pauses;
pub mod timeline;

use std::collections::{BTreeMap, HashMap};
use std::io::BufRead;

use anyhow::{Context, Result, ensure};

pub use self::history::History;
use self::history::Place;
use self::line::Line;
pub use self::line::{Totals, is_log, lines};
use crate::utilisation::Stops;

/// The version of the format that this reader understands.
const VERSION: u64 = 1;
/// Once this much is allocated, `generational` logs an event at the next safepoint.
const LARGEST_NURSERY: u64 = 32 << 20;
/// The collector of a heap that has no `start` line: the log was rotated, or the process forked.
pub const UNKNOWN: &str = "unknown";

#[derive(Debug, Default)]
pub struct Log {
    /// In the order in which they were made.
    pub heaps: Vec<HeapRecord>,
    /// By collector.
    pub histories: BTreeMap<String, History>,
    pub damage: Option<Damage>,
}

/// The lines that are not events.
#[derive(Debug, PartialEq)]
pub struct Damage {
    pub first_line: u64,
    pub lines: u64,
}

/// What a log says about one heap.
#[derive(Debug, Default, PartialEq)]
pub struct HeapRecord {
    /// The collector that the heap really used.
    pub collector: String,
    /// As of the heap's last line.
    pub totals: Totals,
    /// The CPU time of the heap's own thread in `collect` calls.
    pub collect_cpu_ns: u64,
    /// The most that one `mutate` call is known to have allocated.
    pub max_call_bytes: u64,
    /// The safepoints at which the collector worked. The program asked for none of these.
    pub stops: Stops,
}

impl HeapRecord {
    /// The CPU time that all threads spent on collection.
    pub fn collector_cpu_ns(&self) -> f64 {
        let Totals { pause_cpu_ns, background_cpu_ns, .. } = self.totals;
        pause_cpu_ns as f64 + background_cpu_ns as f64 + self.collect_cpu_ns as f64
    }

    fn add(&mut self, line: &Line, totals: Totals) {
        if totals.mutate_calls > 0 {
            let calls = totals.mutate_calls.saturating_sub(self.totals.mutate_calls);
            let bytes = totals.allocated_bytes.saturating_sub(self.totals.allocated_bytes);
            // Many short calls hide a long one from the mean, but they cannot overfill a nursery.
            let has_nursery = self.collector == sump::Collector::Generational.name();
            let overflow = if has_nursery { bytes.saturating_sub(LARGEST_NURSERY) } else { 0 };
            self.max_call_bytes = self.max_call_bytes.max(bytes / calls.max(1)).max(overflow);
        }
        self.totals = totals;
        if line.pause().is_some() {
            self.stops.push(line.at_ns, line.wall_ns);
        } else if line.event == "collect" {
            self.collect_cpu_ns = self.collect_cpu_ns.saturating_add(line.cpu_ns);
        }
    }
}

pub fn read(log: impl BufRead) -> Result<Log> {
    let mut reader = Reader::default();
    for (text, number) in lines(log).zip(1u64..) {
        text.map_err(Into::into)
            .and_then(|text| reader.add_text(&text, number))
            .with_context(|| format!("line {number}"))?;
    }
    Ok(reader.log)
}

#[derive(Default)]
struct Reader {
    log: Log,
    /// The newest heap of each process id and heap number: ids are reused, and survive `exec`.
    index: HashMap<(u32, u64), (usize, Place)>,
}

impl Reader {
    fn add_text(&mut self, text: &[u8], number: u64) -> Result<()> {
        if let Some(line) = Line::parse(text) {
            return self.add(line);
        }
        if text.trim_ascii().is_empty() {
            return Ok(());
        }
        Line::version_of(text).map(check_version).transpose()?;
        self.log.damage.get_or_insert(Damage { first_line: number, lines: 0 }).lines += 1;
        Line::salvage(text).map_or(Ok(()), |line| self.add(line))
    }

    fn add(&mut self, mut line: Line) -> Result<()> {
        let (key, totals) = ((line.pid, line.heap), line.totals.take());
        if line.event == "start" {
            check_version(line.version.context("no version")?)?;
            self.open(line.collector.take().context("no collector")?, &line);
        } else if totals.is_none() {
            return Ok(());
        } else if !self.index.contains_key(&key) {
            self.open(UNKNOWN.to_owned(), &line);
        }
        let (index, place) = self.index.get_mut(&key).expect("the heap has been opened");
        let heap = &mut self.log.heaps[*index];
        if let Some(totals) = totals {
            heap.add(&line, totals);
        }
        self.log.history_of(*index).add(place, line);
        Ok(())
    }

    fn open(&mut self, collector: String, line: &Line) {
        let key = (line.pid, line.heap);
        if let Some((index, place)) = self.index.get(&key) {
            self.log.history_of(*index).retire(line.pid, place);
        }
        let place = self.log.histories.entry(collector.clone()).or_default().place(line);
        self.index.insert(key, (self.log.heaps.len(), place));
        self.log.heaps.push(HeapRecord { collector, ..HeapRecord::default() });
    }
}

impl Log {
    fn history_of(&mut self, heap: usize) -> &mut History {
        self.histories.get_mut(&self.heaps[heap].collector).expect("each collector has a history")
    }
}

fn check_version(version: u64) -> Result<()> {
    ensure!(
        version == VERSION,
        "the log's format is version {version}, and this command reads version {VERSION}; \
         use the `sump` that matches the program's"
    );
    Ok(())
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
        let heaps = read(lines.concat().as_bytes()).unwrap().heaps;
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
        for length in 0..last.len() - 1 {
            let log = [start(1, 0), event("minor", 1, 0, 10), last[..length].to_owned()];
            assert_eq!(longest_pauses(&log), [10]);
        }
    }

    #[test]
    fn collector_cpu_counts_pauses_helpers_and_each_collect() {
        let log = ["minor", "collect", "collect"].map(|kind| event(kind, 1, 0, 0)).concat();
        let heaps = read((start(1, 0) + &log).as_bytes()).unwrap().heaps;
        assert_eq!(heaps[0].collector_cpu_ns(), 1110.0);
    }

    #[test]
    fn an_event_that_continues_a_cut_off_line_is_kept() {
        let log = [start(1, 0), event("minor", 1, 0, 1)[..30].to_owned()].concat()
            + r#"{"event":"start","pid":2,"heap":0,"version":1,"collector":"none"}"#
            + "\n";
        let log = read(log.as_bytes()).unwrap();
        assert_eq!((log.heaps.len(), log.damage), (2, Some(Damage { first_line: 2, lines: 1 })));
    }

    #[test]
    fn an_endless_line_or_a_newer_log_is_refused_with_its_line() {
        let refusal = |log: String| format!("{:#}", read(log.as_bytes()).unwrap_err());
        assert_eq!(refusal("x".repeat(2 << 20)), "line 1: too long");
        let newer = start(1, 0).replace(r#""version":1"#, r#""version":2"#);
        assert!(refusal(newer).contains("version 2"));
    }
}
