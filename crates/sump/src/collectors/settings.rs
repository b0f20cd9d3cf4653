use std::num::NonZero;
use std::sync::OnceLock;
use std::time::Duration;

use sump_core::space::Freed;

/// The options of a heap that concern its collector.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub limit: usize,
    pub pause_goal: Duration,
    pub stress: bool,
    pub marking_threads: Option<NonZero<usize>>,
}

impl Settings {
    /// More threads than this rarely help a marker, which waits on memory.
    const DEFAULT_THREADS: usize = 8;

    pub fn freed(&self) -> Freed {
        Freed::under(self.stress)
    }

    /// The steps that fit in a pause, on a slow machine that misses its caches.
    pub fn steps_a_pause(&self) -> usize {
        const NANOS_A_STEP: u128 = 50;
        usize::try_from(self.pause_goal.as_nanos() / NANOS_A_STEP)
            .unwrap_or(usize::MAX)
            .min(usize::MAX >> 8)
    }

    /// The most steps of work that cannot be split. A tiny pause goal must not rule all of it out.
    pub fn unsplit_steps(&self) -> usize {
        self.steps_a_pause().max(4096)
    }

    pub fn marking_threads(&self) -> usize {
        static CORES: OnceLock<usize> = OnceLock::new();
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        let default = || (*CORES.get_or_init(cores)).min(Self::DEFAULT_THREADS);
        self.marking_threads.map_or_else(default, NonZero::get)
    }
}
