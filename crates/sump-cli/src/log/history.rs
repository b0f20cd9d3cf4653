//! What happened to all the heaps of one collector, on one clock.

use std::collections::HashMap;

use super::line::Line;
use super::pauses::{Pause, Pauses};
use super::timeline::{Sizes, Timeline};

/// Times count from the first heap's first line.
#[derive(Debug, Default)]
pub struct History {
    /// The zero of the clock, since the Unix epoch.
    pub date_ns: Option<u64>,
    pub end_ns: u64,
    /// Of the largest process.
    pub peak_rss_bytes: Option<u64>,
    pub processes: Vec<Timeline>,
    /// The newest process with each id.
    by_pid: HashMap<u32, usize>,
    pub pauses: Pauses,
    pub map: Option<Map>,
}

/// One heap's blocks at one moment.
#[derive(Debug)]
pub struct Map {
    pub at_ns: u64,
    pub block_bytes: u64,
    pub percent_live: Vec<u8>,
    worth: u64,
}

/// A heap's place in a history.
pub(super) struct Place {
    process: usize,
    /// When it was made, which for a log that lacks its start may be before zero.
    origin_ns: i128,
    sizes: Sizes,
}

impl History {
    /// Places the heap whose first line this is. With no date, the line is taken to be of the same
    /// moment as the one before it.
    pub(super) fn place(&mut self, line: &Line) -> Place {
        let origin_ns = match line.unix_us.map(|us| us.saturating_mul(1000)) {
            Some(date) => {
                let zero = *self.date_ns.get_or_insert(date.saturating_sub(self.end_ns));
                i128::from(date) - i128::from(zero)
            }
            None => i128::from(self.end_ns) - i128::from(line.at_ns),
        };
        let process = *self.by_pid.entry(line.pid).or_insert_with(|| {
            self.processes.push(Timeline::default());
            self.processes.len() - 1
        });
        Place { process, origin_ns, sizes: Sizes::default() }
    }

    /// Notes that the process of this heap has ended, since its id has been used again.
    pub(super) fn retire(&mut self, pid: u32, heap: &Place) {
        if self.by_pid.get(&pid) == Some(&heap.process) {
            self.by_pid.remove(&pid);
        }
    }

    pub(super) fn add(&mut self, heap: &mut Place, line: Line) {
        let end_ns = (heap.origin_ns + i128::from(line.at_ns)).clamp(0, u64::MAX.into()) as u64;
        let start_ns = end_ns.saturating_sub(line.wall_ns);
        self.end_ns = self.end_ns.max(end_ns);
        self.peak_rss_bytes = self.peak_rss_bytes.max(line.peak_rss_bytes);

        let process = &mut self.processes[heap.process];
        let rss = line.rss_bytes.unwrap_or(process.last().sizes.rss);
        let mut resize = |at_ns, live, committed| {
            let new = Sizes { committed, live, rss: 0 };
            let sum = process.last().sizes.replacing(std::mem::replace(&mut heap.sizes, new), new);
            process.push(at_ns, Sizes { rss, ..sum });
        };
        if let (Some(live), Some(committed)) = (line.live_before_bytes, line.committed_before_bytes)
        {
            resize(start_ns, live, committed);
        }
        resize(end_ns, line.live_bytes, line.committed_bytes);
        if line.event == "totals" {
            resize(end_ns, 0, 0);
        }

        if let Some(kind) = line.pause() {
            self.pauses.push(Pause { start_ns, length_ns: line.wall_ns, kind });
        }
        if let (Some(block_bytes), Some(percent_live)) = (line.block_bytes, line.percent_live) {
            // Holes show best in a large heap, and after a collection of all of it.
            let weight = if matches!(&*line.event, "major" | "collect") { 3 } else { 1 };
            let worth = block_bytes.saturating_mul(weight * percent_live.len() as u64);
            if worth >= self.map.as_ref().map_or(1, |map| map.worth) {
                self.map = Some(Map { at_ns: end_ns, block_bytes, percent_live, worth });
            }
        }
    }
}
