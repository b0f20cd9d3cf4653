//! A heap's events, for the log.
//!
//! Every event repeats the running totals, because a program may exit without dropping its heap.

use std::cell::Cell;
use std::fs::File;
use std::sync::Arc;
use std::time::Duration;

use sump_core::log::EventLog;
use sump_core::space::Occupancy;

use super::{Elapsed, Stats};
use crate::Collector;

pub(crate) struct Log {
    lines: EventLog,
    /// The live and the committed bytes when the collection in progress began.
    before: Cell<(usize, usize)>,
    /// Holes are known best after a whole collection, so other events never use up its turn.
    whole_maps: Turn,
    other_maps: Turn,
}

impl Log {
    pub fn start(file: Arc<File>, collector: Collector) -> Log {
        let (before, whole_maps, other_maps) = Default::default();
        Log { lines: EventLog::start(file, collector.name()), before, whole_maps, other_maps }
    }

    /// Notes the heap's size at its peak, which a collection is about to undo.
    pub fn before_event(&self, live_bytes: usize, committed_bytes: usize) {
        self.before.set((live_bytes, committed_bytes));
    }

    pub fn event(
        &self,
        name: &str,
        elapsed: Elapsed,
        stats: &Stats,
        draw: impl FnOnce() -> Occupancy,
    ) {
        let (live, committed) = self.before.get();
        let own = [
            ("wall_ns", elapsed.wall.as_nanos()),
            ("cpu_ns", elapsed.cpu.as_nanos()),
            ("live_before_bytes", live as u128),
            ("committed_before_bytes", committed as u128),
        ];
        let turn =
            if matches!(name, "major" | "collect") { &self.whole_maps } else { &self.other_maps };
        let map = || turn.take(stats.committed_bytes, self.lines.age()).then(draw);
        self.lines.write(name, own.into_iter().chain(totals(stats)), map);
    }

    pub fn totals(&self, stats: &Stats, draw: impl FnOnce() -> Occupancy) {
        let map = || self.other_maps.take(stats.committed_bytes, self.lines.age()).then(draw);
        self.lines.write("totals", totals(stats), map);
    }
}

/// The size and the age at which a heap is next mapped. Both grow geometrically, so that all the
/// maps of a run cost a small multiple of the largest.
#[derive(Default)]
struct Turn(Cell<(usize, Duration)>);

impl Turn {
    const FIRST_AGE: Duration = Duration::from_millis(100);

    fn take(&self, bytes: usize, age: Duration) -> bool {
        let (due_bytes, due_age) = self.0.get();
        let is_due = bytes > due_bytes || age > due_age.max(Self::FIRST_AGE);
        if is_due {
            self.0.set((due_bytes.max(bytes.saturating_add(bytes / 2)), age * 2));
        }
        is_due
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
        ("pause_cpu_ns", stats.pauses.total_cpu().as_nanos()),
        ("collect_ns", stats.collect_time.as_nanos()),
        ("background_cpu_ns", stats.background_cpu.as_nanos()),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heap_that_swings_in_size_for_a_day_is_mapped_a_few_times() {
        let turn = Turn::default();
        let is_mapped = |&second: &u64| {
            turn.take((1 + second as usize % 100) << 20, Duration::from_secs(second))
        };
        let moments = Vec::from_iter((0..86_400).filter(is_mapped));
        assert!(moments.len() < 30 && moments.last() > Some(&43_200), "{moments:?}");
    }
}
