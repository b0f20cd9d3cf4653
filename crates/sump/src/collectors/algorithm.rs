//! What a heap asks of its collector. All of it is on slow paths.

use std::time::{Duration, Instant};

use sump_core::Progress;
use sump_core::gc::{Destructors, RootLog};
use sump_core::object::{Footprint, Object};
use sump_core::page;
use sump_core::space::{Region, Space};

use super::{Context, Counters, Properties, Settings, Usage};

/// The constant record of one collector.
pub(crate) struct Family {
    pub name: &'static str,
    pub properties: Properties,
    /// A collector that hears of dropped roots counts, and also hears of overwritten edges.
    pub roots: RootLog,
    pub create: fn(&Settings) -> Box<dyn Algorithm>,
}

/// One heap's spaces, and the way in which it collects them.
pub(crate) trait Algorithm {
    /// The bytes to allocate before the first collection.
    fn first_budget(&self, settings: &Settings) -> usize;

    /// Makes room for an object that is large or does not fit in `buffer`, which it may replace.
    /// Adds any time that it spends on collection to `paused`.
    fn allocate(
        &mut self,
        buffer: &mut Region,
        footprint: Footprint,
        paused: &mut Duration,
    ) -> Option<Object>;

    /// Collects.
    ///
    /// # Safety
    ///
    /// This is a safepoint of the heap that `cx` describes: the program holds no reference into
    /// it, and every allocated object is initialised or unreachable.
    unsafe fn collect(&mut self, cx: &mut Context<'_>, request: Request) -> Outcome;

    /// Whether idle `time` is worth using. By default a whole collection must fit in it.
    fn has_idle_work(&self, usage: &Usage, time: Duration) -> bool {
        usage.has_spent_a_share && usage.fits_in(time)
    }

    /// Whether a routine collection is likely to take only microseconds. Asking the system for the
    /// thread's processor time would then cost more, so its wall time stands for that.
    fn is_brief(&self, _usage: &Usage) -> bool {
        false
    }

    /// The name of the phase that the next slice belongs to.
    fn phase(&self) -> &'static str {
        "idle"
    }

    /// Returns surplus memory to the system, after a routine collection.
    fn tend_pool(&mut self, _settings: &Settings) {
        page::trim();
    }

    /// Adds what other threads have done, and [`collect`](Self::collect) has not counted.
    fn add_background_work(&self, _counters: &mut Counters) {}

    /// Stops other threads, before the heap destroys its objects.
    fn halt(&mut self) {}

    /// Destroys the objects that it has taken off the list of destructors.
    ///
    /// # Safety
    ///
    /// The heap is being dropped, and has been halted.
    unsafe fn destroy_unlisted(&mut self, _destructors: &Destructors) {}

    /// Visits each space.
    fn spaces(&self, visit: &mut dyn FnMut(&dyn Space));

    /// The bytes in holes between survivors.
    fn free_bytes(&self) -> usize {
        0
    }
}

/// Why a collector is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Request {
    /// The budget is spent: do what is best.
    Due,
    /// The program asked, or an allocation was refused: free all that can be freed.
    Complete,
    /// The program has time to spare, until then or without end.
    Idle(Option<Instant>),
    /// The program wants a cycle to start.
    Start,
    /// A test wants a cycle started, or this many steps of one phase done.
    Step(usize),
}

/// What a collector did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Event {
    Nothing,
    /// The counts were brought up to date, as after most calls.
    Counts,
    /// A part of a cycle.
    Slice,
    Minor,
    Major,
}

/// What a slice of a cycle amounts to.
impl From<Progress> for Event {
    fn from(progress: Progress) -> Event {
        if progress == Progress::Done { Event::Major } else { Event::Slice }
    }
}

/// The state of a heap after a collection.
pub(crate) struct Outcome {
    pub event: Event,
    /// The bytes in objects that have not been found dead.
    pub live_bytes: usize,
    /// The bytes to allocate before the next call.
    pub budget: usize,
    /// The free memory that the collector expects to need soon, which the pool keeps resident.
    pub working_set: usize,
}
