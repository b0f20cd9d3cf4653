//! What the inline fast paths touch, and the way from them to the [`Runtime`].

use std::cell::{Cell, OnceCell, RefCell, RefMut};
use std::ptr;
use std::rc::Rc;
use std::time::Duration;

use sump_core::gc::{Destructors, RootLog, RootTable, Snapshot, WeakCell, WeakList, WriteLog};
use sump_core::object::{Footprint, Object};
use sump_core::space::Region;

use super::due::Due;
use super::error::Refusal;
use super::extension::Extensions;
use super::runtime::{Cause, Runtime, Stop};
use super::{AllocError, Extension, Mutator};
use crate::collectors::{Request, Settings};
use crate::report::Log;
use crate::{Collector, Stats, VerifyError};

/// The most roots dropped on other threads that one routine collection releases.
const ROOTS_A_SAFEPOINT: usize = 16_384;

/// Tells a weak table of an entry that has lost its target, and whether to be thorough.
type Prune = unsafe fn(Mutator<'_>, Object, bool);

pub(crate) struct HeapState {
    /// Where the program allocates.
    window: Cell<Region>,
    due: Due,
    calls: Cell<u64>,
    /// The address of `roots`; null during a collection, and for ever if that did not finish.
    identity: Cell<*const RootTable>,
    pub roots: Rc<RootTable>,
    pub writes: WriteLog,
    pub snapshot: Snapshot,
    /// The length at which the barrier's logs make a safepoint due, so that it stays short.
    log_limit: usize,
    pub destructors: Destructors,
    pub weak: WeakList,
    pub on_bereaved: Cell<Option<Prune>>,
    /// The objects that must not move.
    pub(super) pins: OnceCell<Rc<RootTable>>,
    pub(super) extensions: Extensions,
    pub collector: Collector,
    runtime: RefCell<Runtime>,
    /// Last, so that it runs once the spaces have released their pages.
    _trim: TrimOnDrop,
}

impl HeapState {
    pub(super) fn new(collector: Collector, settings: Settings, log: Option<Box<Log>>) -> Self {
        let root_log = collector.family().roots;
        let roots = Rc::new(RootTable::new(root_log));
        HeapState {
            window: Cell::new(Region::EMPTY),
            due: Due::new(settings.stress, collector.properties().frees_promptly),
            calls: Cell::new(0),
            identity: Cell::new(Rc::as_ptr(&roots)),
            roots,
            writes: WriteLog::new(root_log == RootLog::NewAndDropped),
            snapshot: Snapshot::default(),
            log_limit: (settings.steps_a_pause() / 4).max(256),
            destructors: Destructors::default(),
            weak: WeakList::default(),
            on_bereaved: Cell::new(None),
            pins: OnceCell::new(),
            extensions: Extensions::default(),
            collector,
            runtime: RefCell::new(Runtime::new(collector, settings, log)),
            _trim: TrimOnDrop,
        }
    }

    /// Takes memory for an object.
    #[inline(always)]
    pub fn reserve(&self, footprint: Footprint) -> Result<Object, AllocError> {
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

    /// Refuses `bytes`, of objects or outside the heap, unless they all fit within the limit.
    #[inline]
    pub fn check_room(&self, bytes: usize) -> Result<(), AllocError> {
        let fits = bytes <= self.window.get().len() || bytes <= self.runtime().allocator.room();
        // A charge that does not fit only records the refusal.
        if fits { Ok(()) } else { self.charge(bytes).map(drop) }
    }

    /// Refuses an object of `bytes` unless the list that it must join `has_room`.
    #[inline(always)]
    pub fn reserve_in_list(&self, has_room: bool, bytes: usize) -> Result<(), AllocError> {
        if has_room { Ok(()) } else { Err(self.refuse(Refusal::System { bytes })) }
    }

    /// Counts `bytes` outside the heap, and returns the total that they were added to.
    pub(super) fn charge(&self, bytes: usize) -> Result<Rc<Cell<usize>>, AllocError> {
        self.check_not_poisoned();
        let mut runtime = self.runtime();
        let total = runtime.charge(bytes);
        self.resume(&runtime);
        total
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
        if self.identity.get() != Rc::as_ptr(table) {
            self.refuse_foreign_root();
        }
    }

    #[cold]
    #[track_caller]
    pub fn refuse_foreign_root(&self) -> ! {
        self.check_not_poisoned();
        panic!("a root was used with the wrong heap; use it with the heap that made it")
    }

    /// The target of one of this heap's weak cells, unless it has died.
    #[inline]
    pub fn upgrade(&self, cell: &WeakCell) -> Option<Object> {
        // SAFETY: the cell is this heap's.
        cell.target().filter(|&target| unsafe { self.snapshot.admits(target) })
    }

    /// Ends the write barrier's slow path.
    #[inline]
    pub fn after_barrier(&self) {
        if self.has_long_logs() || self.snapshot.has_time() {
            self.due.set(true);
        }
    }

    #[inline]
    pub(super) fn has_long_logs(&self) -> bool {
        self.writes.len() + self.snapshot.backlog() / 4 >= self.log_limit
    }

    /// Whether the counts of a heap that keeps them exact are out of date, allocation apart.
    pub(super) fn has_changed(&self) -> bool {
        !self.writes.is_empty()
            || self.roots.has_changed()
            || self.extensions.iter().any(|extension| extension.has_dropped_roots())
    }

    pub fn pins(&self) -> &Rc<RootTable> {
        let log = self.collector.family().roots.min(RootLog::New);
        self.pins.get_or_init(|| Rc::new(RootTable::new(log)))
    }

    pub fn extension<T: Extension + Default>(&self) -> Rc<T> {
        self.extensions.get()
    }

    #[inline(always)]
    pub(super) fn is_due(&self) -> bool {
        self.due.has_work()
    }

    pub(super) fn request_collection(&self) {
        self.runtime.borrow_mut().requested = true;
        self.due.set(true);
    }

    /// Ends a `mutate` call.
    ///
    /// # Safety
    ///
    /// The program holds no reference into the heap.
    #[inline(always)]
    pub(super) unsafe fn leave(&self) {
        self.calls.set(self.calls.get() + 1);
        if self.due.stops() {
            // SAFETY: the caller's promise.
            unsafe { self.safepoint(Cause::Safepoint) };
        }
    }

    /// # Safety
    ///
    /// As for [`leave`](Self::leave).
    pub(super) unsafe fn collect(&self, request: Request) {
        // SAFETY: the caller's promise.
        unsafe { self.safepoint(Cause::Program(request)) };
    }

    /// # Safety
    ///
    /// As for [`leave`](Self::leave).
    pub(super) unsafe fn collect_for(&self, time: Duration) -> bool {
        // SAFETY: the caller's promise.
        unsafe { self.safepoint(Cause::Idle(time)) }
    }

    /// Returns whether there was work.
    #[cold]
    #[inline(never)]
    unsafe fn safepoint(&self, cause: Cause) -> bool {
        self.check_not_poisoned();
        let Some((request, mut stop)) = self.runtime().stop(cause, self) else {
            self.resume(&self.runtime.borrow());
            return false;
        };
        // SAFETY: the caller's promise.
        unsafe {
            // What a complete collection prunes from weak tables is garbage for a second one.
            if self.collect_and_prune(request, &mut stop) && request == Request::Complete {
                self.collect_and_prune(request, &mut stop);
            }
        }
        let worked = self.runtime().restart(stop, self);
        self.destructors.panic.resume();
        worked
    }

    /// Returns whether any weak table lost an entry.
    unsafe fn collect_and_prune(&self, request: Request, stop: &mut Stop) -> bool {
        let most = if request == Request::Complete { usize::MAX } else { ROOTS_A_SAFEPOINT };
        self.extensions.iter().for_each(|extension| extension.before_collection(&self.roots, most));

        let mut runtime = self.runtime();
        // Until the collection has finished, the heap is in the state of a poisoned one: no root
        // can be read, and every allocation and safepoint takes a slow path that checks.
        let identity = self.identity.replace(ptr::null());
        self.window.set(Region::EMPTY);
        self.due.set(true);
        // SAFETY: as for `leave`.
        unsafe { runtime.collect(self, request, stop) };
        self.identity.set(identity);
        self.resume(&runtime);
        drop(runtime);

        let Some(on_bereaved) = self.on_bereaved.get() else { return false };
        // SAFETY: the cells are this heap's, and the hook keeps nothing that has the brand.
        let prune =
            |cell| unsafe { on_bereaved(Mutator::new(self), cell, request == Request::Complete) };
        std::iter::from_fn(|| self.weak.pop_bereaved()).map(prune).count() > 0
    }

    /// # Safety
    ///
    /// As for [`leave`](Self::leave).
    pub(super) unsafe fn verify(&self) -> Result<(), VerifyError> {
        self.check_not_poisoned();
        // SAFETY: the caller's promise.
        unsafe { self.runtime().verify(&self.roots) }
    }

    /// Makes it safe to follow every edge that keeps an object alive, until the program runs.
    ///
    /// # Safety
    ///
    /// As for [`leave`](Self::leave).
    pub(crate) unsafe fn prepare_walk(&self) {
        self.check_not_poisoned();
        // What finalizers resurrect is marked with the barrier off, while no one can reach it.
        while self.snapshot.is_condemning() {
            // SAFETY: the caller's promise.
            unsafe { self.collect(Request::Step(usize::MAX)) };
        }
        self.release_dropped_roots();
    }

    /// Whether [`prepare_walk`](Self::prepare_walk) would have to collect.
    pub(super) fn is_condemning(&self) -> bool {
        self.snapshot.is_condemning()
    }

    /// Releases the roots that other threads have dropped.
    pub(crate) fn release_dropped_roots(&self) {
        self.extensions
            .iter()
            .for_each(|extension| extension.before_collection(&self.roots, usize::MAX));
    }

    pub(super) fn stats(&self) -> Stats {
        self.runtime().stats(self.calls())
    }

    /// The bytes in objects and outside them, as of the last slow path. Nothing during a collection.
    #[inline]
    pub fn footprint(&self) -> Option<usize> {
        let allocator = &self.runtime.try_borrow().ok()?.allocator;
        Some(allocator.live() + allocator.external_bytes())
    }

    #[inline]
    pub(super) fn is_poisoned(&self) -> bool {
        self.identity.get().is_null()
    }

    pub(super) fn phase(&self) -> &'static str {
        self.runtime.borrow().phase()
    }

    pub(super) fn calls(&self) -> u64 {
        self.calls.get()
    }

    /// The runtime, with its accounts brought up to date.
    #[inline]
    fn runtime(&self) -> RefMut<'_, Runtime> {
        let mut runtime = self.runtime.borrow_mut();
        if !self.is_poisoned() {
            runtime.allocator.settle(self.window.get());
        }
        runtime
    }

    /// Sets the fast paths up again after a slow one.
    #[inline]
    fn resume(&self, runtime: &Runtime) {
        self.window.set(runtime.allocator.window());
        self.due.set(runtime.is_due());
        self.after_barrier();
    }

    #[inline]
    #[track_caller]
    fn check_not_poisoned(&self) {
        assert!(
            !self.is_poisoned(),
            "the heap is poisoned: a collection panicked before it had finished; drop the heap"
        );
    }
}

impl Drop for HeapState {
    fn drop(&mut self) {
        if !self.is_poisoned() {
            for extension in self.extensions.iter() {
                // SAFETY: the hook accepts any brand, and no safepoint follows.
                extension.before_drop(unsafe { Mutator::new(self) }, &self.destructors.panic);
            }
        }
        self.runtime.get_mut().halt();
        self.roots.abandon();
        self.runtime().log_totals(self.calls());
        // SAFETY: the heap ends here, and its spaces are dropped after this function.
        unsafe { self.runtime.get_mut().destroy_all(&self.destructors) };
        self.destructors.panic.resume();
    }
}

struct TrimOnDrop;

impl Drop for TrimOnDrop {
    fn drop(&mut self) {
        sump_core::page::trim();
    }
}
