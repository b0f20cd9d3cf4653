use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;

use sump_core::object::headers_have_room;

use super::error::BuildFault;
use super::{BuildError, Heap, HeapState, environment};
use crate::Collector;
use crate::collectors::Settings;
use crate::report::Log;

/// The options of a [`Heap`]. None needs tuning.
///
/// An option that is not set here comes from its environment variable, which is read once in a
/// process, or else has its default.
///
/// ```
/// use sump::{Collector, Heap};
///
/// let heap = Heap::builder().collector(Collector::Copying).limit(256 << 20).build()?;
/// # Ok::<(), sump::BuildError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct HeapBuilder {
    collector: Option<Collector>,
    limit: Option<usize>,
    pause_goal: Option<Duration>,
    stress: Option<bool>,
    log: Option<PathBuf>,
    marking_threads: Option<usize>,
}

impl HeapBuilder {
    const MOST_THREADS: usize = 256;
    const PAUSE_GOAL: Duration = Duration::from_millis(1);

    /// The collector. Variable: `SUMP_COLLECTOR`. Default: [`Collector::Generational`].
    pub fn collector(mut self, collector: Collector) -> Self {
        self.collector = Some(collector);
        self
    }

    /// The most bytes that objects may take, garbage that has not been collected included.
    /// Default: no limit.
    ///
    /// Collections come sooner near the limit, so that a `mutate` call has at least half of the
    /// room that was free at the last full one. A refused allocation makes the next safepoint
    /// collect everything. Holes between objects, and the copies that a moving collector makes
    /// during a collection, do not count.
    pub fn limit(mut self, bytes: usize) -> Self {
        self.limit = Some(bytes);
        self
    }

    /// The longest that a collector which [bounds its pauses](crate::Properties::bounds_pauses)
    /// should stop the program. Not zero. Default: 1 ms.
    ///
    /// It sets the length of slices and the size of the nursery, so a longer goal gives more
    /// throughput. Keeping within the limit comes first, and a call that allocates megabytes may
    /// pay for them in one pause.
    pub fn pause_goal(mut self, goal: Duration) -> Self {
        self.pause_goal = Some(goal);
        self
    }

    /// Whether to collect at every safepoint, overwrite freed memory and verify the heap. Very
    /// slow; for tests. Variable: `SUMP_STRESS=1`.
    pub fn stress(mut self, stress: bool) -> Self {
        self.stress = Some(stress);
        self
    }

    /// A file to append events to, one JSON object a line. Variable: `SUMP_LOG`.
    pub fn log(mut self, path: impl Into<PathBuf>) -> Self {
        self.log = Some(path.into());
        self
    }

    /// The threads that mark a large heap, the heap's own included: 1 to 256. Default: one for
    /// each core, up to 8. Marking beside the program uses one of them, and with 1 the heap starts
    /// no thread at all.
    pub fn marking_threads(mut self, threads: usize) -> Self {
        self.marking_threads = Some(threads);
        self
    }

    /// Makes the heap, which holds no pages until its first allocation.
    pub fn build(self) -> Result<Heap, BuildError> {
        assert!(headers_have_room(), "sump needs a system whose addresses fit in 48 bits");
        let collector = self.collector.map_or_else(environment::collector, Ok)?;
        let stress = self.stress.map_or_else(environment::stress, Ok)?;
        let marking_threads = match self.marking_threads {
            Some(threads @ 1..=Self::MOST_THREADS) => NonZero::new(threads),
            Some(threads) => return Err(BuildFault::Threads(threads, Self::MOST_THREADS).into()),
            None => None,
        };
        let pause_goal = self.pause_goal.unwrap_or(Self::PAUSE_GOAL);
        if pause_goal.is_zero() {
            return Err(BuildFault::PauseGoal.into());
        }
        let file = match self.log {
            Some(path) => Some(environment::open_log("the log", &path)?),
            None => environment::log()?,
        };
        let settings = Settings {
            limit: self.limit.unwrap_or(usize::MAX),
            pause_goal,
            stress,
            marking_threads,
        };
        let log = file.map(|file| Box::new(Log::start(file, collector)));
        Ok(Heap { state: Box::new(HeapState::new(collector, settings, log)) })
    }
}
