//! What the inline fast paths touch, and the way from them to the [`Runtime`].

use std::cell::{Cell, RefCell, RefMut};
use std::ptr;
use std::rc::Rc;

use sump_core::gc::{Destructors, RootTable, WriteLog};
use sump_core::object::{Footprint, Object};
use sump_core::space::Region;

use super::AllocError;
use super::error::Refusal;
use super::runtime::{Cause, Runtime};
use crate::collectors::Settings;
use crate::report::Log;
use crate::{Collector, Stats, VerifyError};

pub(crate) struct HeapState {
    /// Where the program allocates.
    window: Cell<Region>,
    /// The next safepoint has work.
    due: Cell<bool>,
    calls: Cell<u64>,
    /// The address of `roots`; null during a collection, and for ever if that did not finish.
    identity: Cell<*const RootTable>,
    pub roots: Rc<RootTable>,
    pub writes: WriteLog,
    pub destructors: Destructors,
    pub collector: Collector,
    runtime: RefCell<Runtime>,
    /// Last, so that it runs once the spaces have released their pages.
    _trim: TrimOnDrop,
}

impl HeapState {
    pub(super) fn new(collector: Collector, settings: Settings, log: Option<Log>) -> Self {
        let roots = Rc::new(RootTable::new(collector.family().has_nursery));
        HeapState {
            window: Cell::new(Region::EMPTY),
            due: Cell::new(settings.stress),
            calls: Cell::new(0),
            identity: Cell::new(Rc::as_ptr(&roots)),
            roots,
            writes: WriteLog::default(),
            destructors: Destructors::default(),
            collector,
            runtime: RefCell::new(Runtime::new(collector, settings, log)),
            _trim: TrimOnDrop,
        }
    }

    /// Takes memory for an object.
    #[inline(always)]
    pub(super) fn reserve(&self, footprint: Footprint) -> Result<Object, AllocError> {
        let mut window = self.window.get();
        if !footprint.is_large()
            && let Some(object) = window.bump(footprint)
        {
            self.window.set(window);
            return Ok(object);
        }
        self.reserve_slowly(footprint).ok_or_else(|| self.refusal())
    }

    /// Returns an `Option`, which fits in a register, to keep each inlined call site small.
    #[cold]
    #[inline(never)]
    fn reserve_slowly(&self, footprint: Footprint) -> Option<Object> {
        self.check_not_poisoned();
        let mut runtime = self.runtime();
        let object = runtime.allocate(footprint);
        self.resume(&runtime);
        object
    }

    /// Makes room to list an object of `bytes` that needs a destructor.
    #[inline(always)]
    pub(super) fn reserve_destructor(&self, bytes: usize) -> Result<(), AllocError> {
        if self.destructors.reserve() {
            Ok(())
        } else {
            Err(self.refuse(Refusal::System { bytes }))
        }
    }

    #[cold]
    fn refuse(&self, refusal: Refusal) -> AllocError {
        self.due.set(true);
        *self.runtime.borrow_mut().refusal.insert(AllocError(refusal))
    }

    #[cold]
    fn refusal(&self) -> AllocError {
        self.runtime.borrow().refusal.expect("an allocation was just refused")
    }

    /// Panics unless a root of `table` can be read in this heap.
    #[inline(always)]
    #[track_caller]
    pub fn check_owns(&self, table: &Rc<RootTable>) {
        #[cold]
        #[track_caller]
        fn foreign(heap: &HeapState) -> ! {
            heap.check_not_poisoned();
            panic!("a root was used with the wrong heap; use it with the heap that made it")
        }

        if self.identity.get() != Rc::as_ptr(table) {
            foreign(self);
        }
    }

    /// Ends a `mutate` call.
    ///
    /// # Safety
    ///
    /// The program holds no reference into the heap.
    #[inline(always)]
    pub(super) unsafe fn leave(&self) {
        self.calls.set(self.calls.get() + 1);
        if self.due.get() {
            // SAFETY: the caller's promise.
            unsafe { self.safepoint(Cause::Safepoint) }
        }
    }

    /// # Safety
    ///
    /// As for [`leave`](Self::leave).
    pub(super) unsafe fn collect(&self) {
        // SAFETY: the caller's promise.
        unsafe { self.safepoint(Cause::Program) }
    }

    #[cold]
    #[inline(never)]
    unsafe fn safepoint(&self, cause: Cause) {
        self.check_not_poisoned();
        let mut runtime = self.runtime();
        // Until the collection has finished, the heap is in the state of a poisoned one: no root
        // can be read, and every allocation and safepoint takes a slow path that checks.
        let identity = self.identity.replace(ptr::null());
        self.window.set(Region::EMPTY);
        self.due.set(true);
        // SAFETY: the caller's promise.
        unsafe { runtime.safepoint(self, cause) };
        self.identity.set(identity);
        self.resume(&runtime);
        drop(runtime);
        self.destructors.panic.resume();
    }

    /// # Safety
    ///
    /// As for [`leave`](Self::leave).
    pub(super) unsafe fn verify(&self) -> Result<(), VerifyError> {
        self.check_not_poisoned();
        // SAFETY: the caller's promise.
        unsafe { self.runtime().verify(&self.roots) }
    }

    pub(super) fn stats(&self) -> Stats {
        self.runtime().stats(self.calls())
    }

    pub(super) fn calls(&self) -> u64 {
        self.calls.get()
    }

    /// The runtime, with its accounts brought up to date.
    #[inline]
    fn runtime(&self) -> RefMut<'_, Runtime> {
        let mut runtime = self.runtime.borrow_mut();
        if !self.identity.get().is_null() {
            runtime.allocator.settle(self.window.get());
        }
        runtime
    }

    /// Sets the fast paths up again after a slow one.
    #[inline]
    fn resume(&self, runtime: &Runtime) {
        self.window.set(runtime.allocator.window());
        self.due.set(runtime.is_due());
    }

    #[inline]
    #[track_caller]
    fn check_not_poisoned(&self) {
        assert!(
            !self.identity.get().is_null(),
            "the heap is poisoned: a collection panicked before it had finished; drop the heap"
        );
    }
}

impl Drop for HeapState {
    fn drop(&mut self) {
        self.runtime().log_totals(self.calls());
        // SAFETY: the heap ends here, and its spaces are dropped after this function.
        unsafe { self.destructors.destroy_all() };
        self.destructors.panic.resume();
    }
}

struct TrimOnDrop;

impl Drop for TrimOnDrop {
    fn drop(&mut self) {
        sump_core::page::trim();
    }
}
