//! What a heap asks of its collector. All of it is on slow paths.

use std::cell::Cell;
use std::num::NonZero;
use std::sync::OnceLock;
use std::time::Duration;

use sump_core::gc::{
    Destructors, Marker, RootTable, WeakList, WeakPass, Work, WriteLog, retain_block_of,
};
use sump_core::object::{Footprint, Object, Slot};
use sump_core::space::{Freed, Region, Space};

use super::Properties;

/// The constant record of one collector.
pub(crate) struct Family {
    pub name: &'static str,
    pub properties: Properties,
    /// Whether the root table must list new roots.
    pub has_nursery: bool,
    pub create: fn() -> Box<dyn Algorithm>,
}

/// One heap's spaces, and the way in which it collects them.
pub(crate) trait Algorithm {
    /// The bytes to allocate before the first collection.
    fn first_budget(&self, limit: usize) -> usize;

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

    /// The most bytes that a collection would now have to trace.
    fn bytes_to_trace(&self, usage: &Usage, _limit: usize) -> usize {
        usage.survived + usage.allocated
    }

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
}

/// What a collector did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Event {
    Nothing,
    Minor,
    Major,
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

/// The options of a heap that concern its collector.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub limit: usize,
    pub stress: bool,
    pub marking_threads: Option<NonZero<usize>>,
}

impl Settings {
    /// More threads than this rarely help a marker, which waits on memory.
    const DEFAULT_THREADS: usize = 8;

    pub fn freed(&self) -> Freed {
        if self.stress { Freed::Poisoned } else { Freed::Untouched }
    }

    fn marking_threads(&self) -> usize {
        static CORES: OnceLock<usize> = OnceLock::new();
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        let default = || (*CORES.get_or_init(cores)).min(Self::DEFAULT_THREADS);
        self.marking_threads.map_or_else(default, NonZero::get)
    }
}

/// Running totals of a collector's work.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counters {
    pub traced_objects: u64,
    pub moved_bytes: u64,
    pub promoted_bytes: u64,
    pub background_cpu: Duration,
}

/// The parts of a heap that every collector shares.
pub(crate) struct Context<'a> {
    pub roots: &'a RootTable,
    pub pins: Option<&'a RootTable>,
    pub writes: &'a WriteLog,
    pub weak: &'a WeakList,
    pub external: Option<&'a Cell<usize>>,
    pub destructors: &'a Destructors,
    pub settings: &'a Settings,
    pub counters: &'a mut Counters,
    /// Where the program allocates next.
    pub buffer: &'a mut Region,
    pub usage: Usage,
}

/// The bytes in a heap's objects when a collection starts.
#[derive(Clone, Copy)]
pub(crate) struct Usage {
    /// The last outcome's live bytes.
    pub survived: usize,
    /// The bytes allocated since the last collection.
    pub allocated: usize,
}

impl Context<'_> {
    /// Marks every reachable object in place, and destroys the others.
    ///
    /// # Safety
    ///
    /// As for [`Algorithm::collect`], and every object is in a block whose marks are clear.
    pub unsafe fn mark_and_destroy(&mut self) {
        // SAFETY: the caller's promise.
        unsafe {
            let mut marker = Marker::mark_from(self.roots, self.settings.marking_threads());
            WeakPass::major(self.weak).run(self.weak, &mut marker);
            self.counters.traced_objects += marker.marked;
            self.counters.background_cpu += marker.helper_cpu;
            self.destructors.sweep(&marker);
        }
    }

    /// The bytes that objects own outside the heap, which falls as destructors run.
    pub fn external_bytes(&self) -> usize {
        self.external.map_or(0, Cell::get)
    }

    /// Keeps pinned objects in place during an evacuation: the young ones, or all.
    pub fn retain_pinned(&self, only_young: bool) {
        let Some(pins) = self.pins else { return };
        // SAFETY: a pinned object is rooted, so it is alive.
        let retain =
            |slot: Slot| unsafe { slot.word().target().inspect(|&object| retain_block_of(object)) };
        if only_young {
            // A retained block is promoted, so none stays young.
            pins.for_each_young(|slot| retain(slot).is_none());
        } else {
            pins.for_each(|slot| _ = retain(slot));
        }
    }

    /// Adds an evacuation to the totals.
    pub fn count(&mut self, work: Work) {
        self.counters.traced_objects += work.objects;
        self.counters.moved_bytes += work.moved_bytes as u64;
    }
}
