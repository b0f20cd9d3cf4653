//! What collections cost, for `SUMP_LOG` and `GC_PRINT_STATS`.

use std::fs::File;
use std::sync::Arc;
use std::time::{Duration, Instant};

use sump_core::log::EventLog;
use sump_core::os::thread_cpu_time;

use super::Cause;
use crate::heap::USAGE;
use crate::settings::{self, is_on};

/// The clocks, and the live and the committed bytes, when a collection began.
pub struct Stopwatch(Instant, Duration, [usize; 2]);

impl Stopwatch {
    pub fn start() -> Self {
        let sizes = [USAGE.live.get() + USAGE.recent.get(), USAGE.retained.get()];
        Stopwatch(Instant::now(), thread_cpu_time().unwrap_or_default(), sizes)
    }
}

#[derive(Default)]
pub struct Report {
    log: Option<EventLog>,
    /// In order of length, and only if there is a log.
    pauses: Vec<Duration>,
    longest_cpu: Duration,
    pause_wall: Duration,
    pause_cpu: Duration,
    /// In collections that the program asked for, which are not pauses.
    requested: Duration,
}

impl Report {
    pub fn new(log: Option<File>) -> Self {
        let log = log.map(|file| EventLog::start(Arc::new(file), "conservative"));
        Report { log, ..Report::default() }
    }

    pub fn add(&mut self, cause: Cause, stopwatch: Stopwatch, helper_cpu: Duration) {
        let Stopwatch(wall, cpu, [live, committed]) = stopwatch;
        let (cpu, wall) =
            (thread_cpu_time().unwrap_or_default().saturating_sub(cpu), wall.elapsed());
        if is_on(&settings::PRINTS_STATISTICS) {
            let [number, live, size] =
                [&USAGE.collections, &USAGE.live, &USAGE.retained].map(|it| it.get());
            let line =
                format!("GC #{number}: {live} bytes live in a heap of {size}, in {wall:.2?}\n");
            settings::print(libc::STDERR_FILENO, line.as_bytes());
        }
        let Some(log) = &self.log else { return };
        let event = if cause == Cause::Request {
            self.requested += wall;
            "collect"
        } else {
            self.pauses.insert(self.pauses.partition_point(|&other| other <= wall), wall);
            self.longest_cpu = self.longest_cpu.max(cpu);
            (self.pause_wall, self.pause_cpu) = (self.pause_wall + wall, self.pause_cpu + cpu);
            "major"
        };
        let own = [
            ("wall_ns", wall.as_nanos()),
            ("cpu_ns", cpu.as_nanos()),
            ("live_before_bytes", live as u128),
            ("committed_before_bytes", committed as u128),
        ];
        log.write(event, own.into_iter().chain(self.totals(helper_cpu)), || None);
    }

    pub fn write_totals(&self, helper_cpu: Duration) {
        self.log.iter().for_each(|log| log.write("totals", self.totals(helper_cpu), || None));
    }

    /// A C program has no `mutate` calls, so percentiles are over its pauses.
    fn totals(&self, helper_cpu: Duration) -> impl Iterator<Item = (&'static str, u128)> + use<> {
        let permille = |rank: usize| {
            let index = (self.pauses.len() * rank).div_ceil(1000).saturating_sub(1);
            self.pauses.get(index).copied().unwrap_or_default()
        };
        let counts = [
            ("mutate_calls", 0),
            ("minor_collections", 0),
            ("major_collections", USAGE.collections.get()),
            ("allocated_bytes", USAGE.total()),
            ("live_bytes", USAGE.live.get() + USAGE.recent.get()),
            ("external_bytes", 0),
            ("committed_bytes", USAGE.retained.get()),
        ];
        let times = [
            ("max_pause_ns", permille(1000)),
            ("p99_pause_ns", permille(990)),
            ("p999_pause_ns", permille(999)),
            ("max_pause_cpu_ns", self.longest_cpu),
            ("pause_wall_ns", self.pause_wall),
            ("pause_cpu_ns", self.pause_cpu),
            ("collect_ns", self.requested),
            ("background_cpu_ns", helper_cpu),
        ];
        let counts = counts.into_iter().map(|(key, count)| (key, count as u128));
        counts.chain(times.map(|(key, time)| (key, time.as_nanos())))
    }
}
