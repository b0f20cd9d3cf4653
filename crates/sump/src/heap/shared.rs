use std::cell::Cell;
use std::fmt;
use std::io::{self, Write};
use std::rc::Rc;
use std::time::Duration;

use super::HeapState;
use crate::collectors::Request;
use crate::snapshot::{with_live_objects, write_snapshot};
use crate::{Collector, Heap, LiveObjects, Mutator, Stats, VerifyError};

/// A handle to a heap that can be cloned, and can enter the heap again from inside a call.
///
/// It is for an embedder that is called back: Rust calls a script, which calls Rust. Only the
/// outermost [`mutate`](Self::mutate) ends in a safepoint; where calls overlap, as those of
/// coroutines do, that is the last to end. The heap drops with its last handle, so one
/// that is stored in the heap's own objects keeps it for ever.
///
/// ```
/// let heap = sump::Heap::new().into_shared();
/// let callback = || heap.mutate(|m| m.root(m.alloc(7)));
/// assert_eq!(heap.mutate(|m| *callback().get(m)), 7);
/// ```
///
/// # Panics
///
/// If it is used from one of the heap's own destructors.
#[derive(Clone)]
pub struct SharedHeap(Rc<Shared>);

struct Shared {
    heap: Heap,
    /// The number of calls in progress, or [`COLLECTING`]. It is a count because calls on the stacks
    /// of coroutines need not end in the reverse of the order in which they began.
    calls: Cell<usize>,
}

/// The heap is being collected or inspected, and nothing may enter it.
const COLLECTING: usize = usize::MAX;

impl Heap {
    /// Gives up exclusive ownership for a handle that can enter the heap again.
    pub fn into_shared(self) -> SharedHeap {
        SharedHeap(Rc::new(Shared { heap: self, calls: Cell::new(0) }))
    }
}

impl SharedHeap {
    /// As [`Heap::mutate`], but it may be called from inside another call.
    #[inline]
    #[track_caller]
    pub fn mutate<R>(&self, work: impl for<'gc> FnOnce(Mutator<'gc>) -> R) -> R {
        let (state, entry) = (&self.0.heap.state, self.enter());
        // SAFETY: as in `Heap::mutate`; no safepoint comes while any call is in progress.
        let result = work(unsafe { Mutator::new(state) });
        drop(entry);
        if self.0.calls.get() == 0 {
            // This ends before `result` is dropped by a panic, so that drop may use the heap.
            let _entry = self.enter_alone();
            // SAFETY: no call is in progress.
            unsafe { state.leave() };
        }
        result
    }

    /// Whether a [`mutate`](Self::mutate) call is in progress.
    pub fn is_entered(&self) -> bool {
        !matches!(self.0.calls.get(), 0 | COLLECTING)
    }

    /// As [`Heap::collect`].
    ///
    /// # Panics
    ///
    /// Inside a `mutate` call. There, use [`Mutator::request_collection`].
    #[track_caller]
    pub fn collect(&self) {
        let _entry = self.enter_alone();
        // SAFETY: no call is in progress.
        unsafe { self.0.heap.state.collect(Request::Complete) }
    }

    /// As [`Heap::start_collection`].
    ///
    /// # Panics
    ///
    /// Inside a `mutate` call.
    #[track_caller]
    pub fn start_collection(&self) {
        let _entry = self.enter_alone();
        // SAFETY: no call is in progress.
        unsafe { self.0.heap.state.collect(Request::Start) }
    }

    /// As [`Heap::collect_for`].
    ///
    /// # Panics
    ///
    /// Inside a `mutate` call.
    #[track_caller]
    pub fn collect_for(&self, time: Duration) -> bool {
        let _entry = self.enter_alone();
        // SAFETY: no call is in progress.
        unsafe { self.0.heap.state.collect_for(time) }
    }

    /// As [`Heap::verify`].
    ///
    /// # Panics
    ///
    /// Inside a `mutate` call.
    #[track_caller]
    pub fn verify(&self) -> Result<(), VerifyError> {
        let _entry = self.enter_alone();
        self.0.heap.verify()
    }

    /// As [`Heap::walk`].
    ///
    /// # Panics
    ///
    /// Inside a `mutate` call.
    #[track_caller]
    pub fn walk<R>(&self, work: impl for<'gc> FnOnce(Mutator<'gc>, &LiveObjects<'gc>) -> R) -> R {
        let entry = self.enter_alone();
        // SAFETY: no call is in progress.
        unsafe { self.0.heap.state.prepare_walk() };
        drop(entry);
        // SAFETY: the program has not run since.
        self.mutate(|m| unsafe { with_live_objects(m, work) })
    }

    /// As [`Heap::write_heap_snapshot`].
    ///
    /// # Panics
    ///
    /// Inside a `mutate` call, or if `out` or a [`Describe`](crate::Describe) uses this heap.
    #[track_caller]
    pub fn write_heap_snapshot(&self, mut out: impl Write) -> io::Result<()> {
        let _entry = self.enter_alone();
        // SAFETY: no call is in progress, or can start.
        unsafe {
            self.0.heap.state.prepare_walk();
            write_snapshot(&self.0.heap.state, &mut out)
        }
    }

    /// As [`Heap::stats`].
    #[track_caller]
    pub fn stats(&self) -> Stats {
        let _entry = self.enter();
        self.0.heap.stats()
    }

    /// The collector in use.
    pub fn collector(&self) -> Collector {
        self.0.heap.collector()
    }

    /// Whether the heap can be collected now.
    pub(crate) fn is_idle(&self) -> bool {
        self.0.calls.get() == 0 && !self.0.heap.state.is_poisoned()
    }

    /// Calls `work`, which must only read, if the heap can be walked with no safepoint first.
    pub(crate) fn at_rest<R>(&self, work: impl for<'gc> FnOnce(Mutator<'gc>) -> R) -> Option<R> {
        let state = &self.0.heap.state;
        (self.is_idle() && !state.is_condemning()).then(|| {
            let _entry = self.enter_alone();
            // SAFETY: as in `Heap::mutate`.
            work(unsafe { Mutator::new(state) })
        })
    }

    #[inline]
    pub(crate) fn state(&self) -> &HeapState {
        &self.0.heap.state
    }

    #[inline]
    #[track_caller]
    fn enter(&self) -> Entry<'_> {
        assert!(
            self.0.calls.get() != COLLECTING,
            "a heap was entered from one of its own destructors or hooks; \
             register the object with a `Finalizer` instead"
        );
        Entry::new(&self.0.calls, 1)
    }

    #[inline]
    #[track_caller]
    fn enter_alone(&self) -> Entry<'_> {
        drop(self.enter());
        assert!(
            self.0.calls.get() == 0,
            "a heap cannot be collected, verified or walked inside `mutate`; \
             call `request_collection`, or wait until the outermost call has returned"
        );
        Entry::new(&self.0.calls, COLLECTING)
    }
}

/// A share of the count of calls, which is given back also on a panic.
struct Entry<'a> {
    calls: &'a Cell<usize>,
    share: usize,
}

impl<'a> Entry<'a> {
    #[inline]
    fn new(calls: &'a Cell<usize>, share: usize) -> Self {
        calls.set(calls.get() + share);
        Entry { calls, share }
    }
}

impl Drop for Entry<'_> {
    #[inline]
    fn drop(&mut self) {
        self.calls.set(self.calls.get() - self.share);
    }
}

impl fmt::Debug for SharedHeap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SharedHeap").field(&self.0.heap).finish()
    }
}
