//! The heap: its public handle, its options, and the state behind them.

mod allocator;
mod builder;
mod due;
mod environment;
mod error;
mod extension;
mod external;
mod mutator;
mod runtime;
mod shared;
mod state;

use std::fmt;
use std::io::{self, Write};
use std::time::Duration;

pub use builder::HeapBuilder;
pub(crate) use error::OrPanic;
pub use error::{AllocError, AllocErrorKind, BuildError, BuildErrorKind};
pub(crate) use extension::Extension;
pub use external::External;
pub use mutator::Mutator;
pub use shared::SharedHeap;
pub(crate) use state::HeapState;

use crate::collectors::Request;
use crate::snapshot::{with_live_objects, write_snapshot};
use crate::{Collector, LiveObjects, Stats, VerifyError};

/// A garbage-collected heap, which belongs to one thread.
///
/// A process may have any number of heaps, and they share no objects. Dropping a heap destroys
/// every object that is still in it.
///
/// # Panics in destructors
///
/// Destructors run once, on the heap's thread, at a safepoint or when the heap drops. If one
/// panics the others still run, then the first panic resumes, and the heap stays usable.
///
/// A panic in a hand-written [`Trace`](crate::Trace) leaves a collection unfinished. The heap is
/// then *poisoned*: every later use panics, and dropping it still destroys its objects.
pub struct Heap {
    state: Box<HeapState>,
}

impl Heap {
    /// A heap with the default options, or those that the environment sets.
    ///
    /// # Panics
    ///
    /// If a `SUMP_` variable has a bad value. [`HeapBuilder::build`] returns that as an error.
    #[track_caller]
    pub fn new() -> Heap {
        match Heap::builder().build() {
            Ok(heap) => heap,
            Err(error) => panic!("{error}"),
        }
    }

    /// Starts to choose a heap's options.
    pub fn builder() -> HeapBuilder {
        HeapBuilder::default()
    }

    /// Runs `work` with access to the heap's objects, then collects if a collection is due.
    ///
    /// Nothing is collected during the call, so its garbage stays until it ends. With no work due
    /// a call costs a few instructions: prefer many short ones.
    #[inline]
    pub fn mutate<R>(&mut self, work: impl for<'gc> FnOnce(Mutator<'gc>) -> R) -> R {
        // SAFETY: `work` accepts any brand, so nothing branded can outlive it or meet another heap.
        let result = work(unsafe { Mutator::new(&self.state) });
        // SAFETY: the only call that could hold a reference into the heap has returned.
        unsafe { self.state.leave() };
        result
    }

    /// Destroys every object that is unreachable, and returns free memory to the system.
    ///
    /// An object whose last root is dropped by one of the destructors goes in a later collection.
    pub fn collect(&mut self) {
        // SAFETY: `self` is exclusively borrowed, so no `mutate` call is in progress.
        unsafe { self.state.collect(Request::Complete) }
    }

    /// Starts a collection of the whole heap and returns, as when much has just become garbage.
    ///
    /// Later safepoints and [`collect_for`](Self::collect_for) carry it on. A collector that does
    /// not [bound its pauses](crate::Properties::bounds_pauses) collects at once.
    pub fn start_collection(&mut self) {
        // SAFETY: `self` is exclusively borrowed, so no `mutate` call is in progress.
        unsafe { self.state.collect(Request::Start) }
    }

    /// For sump's own tests: starts a cycle that only this advances, or does some `steps` of one
    /// of its phases, and returns the phase that comes next.
    #[doc(hidden)]
    pub fn __step(&mut self, steps: usize) -> &'static str {
        // SAFETY: `self` is exclusively borrowed, so no `mutate` call is in progress.
        unsafe { self.state.collect(Request::Step(steps)) };
        self.state.phase()
    }

    /// Does collection work that is expected to fit in `time`, such as the rest of a frame, so that
    /// later safepoints have less. Returns whether there was any.
    ///
    /// A collector that cannot split a collection does one only if it expects all of it to fit.
    pub fn collect_for(&mut self, time: Duration) -> bool {
        // SAFETY: `self` is exclusively borrowed, so no `mutate` call is in progress.
        unsafe { self.state.collect_for(time) }
    }

    /// [`mutate`](Self::mutate), with the objects that are reachable from the roots.
    ///
    /// Finding them takes time in proportion to their number, and no collection.
    ///
    /// ```
    /// let mut heap = sump::Heap::new();
    /// let _kept = heap.mutate(|m| m.root(m.alloc((m.alloc(1u32), m.alloc(2u32)))));
    /// let sum: u32 = heap.walk(|_, live| live.of_type::<u32>().map(|number| *number).sum());
    /// assert_eq!(sum, 3);
    /// ```
    pub fn walk<R>(
        &mut self,
        work: impl for<'gc> FnOnce(Mutator<'gc>, &LiveObjects<'gc>) -> R,
    ) -> R {
        // SAFETY: `self` is exclusively borrowed, so no `mutate` call is in progress.
        unsafe { self.state.prepare_walk() };
        // SAFETY: the program has not run since.
        self.mutate(|m| unsafe { with_live_objects(m, work) })
    }

    /// Streams the reachable objects to `out` as a `.heapsnapshot`, for Chrome's DevTools or
    /// `sump inspect`. It does its own buffering.
    ///
    /// An object has the same id in each snapshot of its heap. That costs ten bytes an object
    /// until the heap drops, and takes each one's [identity hash](crate::Gc::identity_hash).
    ///
    /// # Errors
    ///
    /// Those of `out`, and if the heap has more objects than the format allows: 600 million.
    pub fn write_heap_snapshot(&mut self, mut out: impl Write) -> io::Result<()> {
        // SAFETY: `self` is exclusively borrowed, so no `mutate` call is in progress or can start.
        unsafe {
            self.state.prepare_walk();
            write_snapshot(&self.state, &mut out)
        }
    }

    /// The heap's size, and the work done so far.
    pub fn stats(&self) -> Stats {
        self.state.stats()
    }

    /// The collector in use.
    pub fn collector(&self) -> Collector {
        self.state.collector
    }

    /// Checks that every reachable edge points to a live object of this heap.
    ///
    /// This is for testing a hand-written [`Trace`](crate::Trace). It is surest with
    /// [`stress`](HeapBuilder::stress), which runs it after every collection.
    pub fn verify(&self) -> Result<(), VerifyError> {
        // SAFETY: `mutate` borrows the heap exclusively, so no call is in progress.
        unsafe { self.state.verify() }
    }
}

impl Default for Heap {
    #[track_caller]
    fn default() -> Self {
        Heap::new()
    }
}

impl fmt::Debug for Heap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Heap").field("collector", &self.collector()).finish_non_exhaustive()
    }
}
