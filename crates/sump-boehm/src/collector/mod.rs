//! The state that libgc's "allocation lock" guards.

mod cycle;
mod environment;
mod report;

use std::cell::UnsafeCell;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};

pub use self::cycle::{Cause, SCANNER};
use self::report::Report;
use crate::heap::Heap;
use crate::mark::{Crew, Roots};
use crate::settings::{self, abort, is_on};
use crate::threads::{self, Stack, Threads, without_cancellation};
use crate::weak::{Finalizers, Links};

pub struct Collector {
    pub heap: Heap,
    pub threads: Threads,
    pub roots: Roots,
    pub crew: Crew,
    pub finalizers: Finalizers,
    /// Cleared before finalizers are queued, and after.
    pub short_links: Links,
    pub long_links: Links,
    pub report: Report,
}

/// A bare mutex, because C takes it in one call and releases it in another. The state is boxed so
/// that it is not in static data, which is scanned.
struct Global {
    mutex: UnsafeCell<libc::pthread_mutex_t>,
    collector: UnsafeCell<Option<Box<Collector>>>,
}

// SAFETY: the mutex guards the collector, whose pointers are to memory that no thread owns.
unsafe impl Sync for Global {}

static GLOBAL: Global = Global {
    mutex: UnsafeCell::new(libc::PTHREAD_MUTEX_INITIALIZER),
    collector: UnsafeCell::new(None),
};
static HAS_STARTED: AtomicBool = AtomicBool::new(false);

/// Holds the lock.
pub struct Guard(&'static mut Collector);

pub fn has_started() -> bool {
    HAS_STARTED.load(Acquire)
}

#[inline]
pub fn ensure_started() {
    if !has_started() {
        drop(lock());
    }
}

/// Takes the lock, and starts the collector on this thread if nothing has.
pub fn lock() -> Guard {
    // SAFETY: the mutex is valid, and gives this thread the collector until the guard drops.
    let collector = unsafe {
        libc::pthread_mutex_lock(GLOBAL.mutex.get());
        &mut *GLOBAL.collector.get()
    };
    Guard(collector.get_or_insert_with(|| without_cancellation(Collector::start)))
}

/// Takes back the lock from a guard that was forgotten.
///
/// # Safety
///
/// This thread holds it, with no guard.
pub unsafe fn adopt_lock() -> Guard {
    // SAFETY: the caller's promise.
    let collector = unsafe { &mut *GLOBAL.collector.get() };
    Guard(collector.as_mut().unwrap_or_else(|| abort(c"the allocation lock is not held")))
}

impl Deref for Guard {
    type Target = Collector;

    fn deref(&self) -> &Collector {
        self.0
    }
}

impl DerefMut for Guard {
    fn deref_mut(&mut self) -> &mut Collector {
        self.0
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        // SAFETY: the guard holds it.
        unsafe { libc::pthread_mutex_unlock(GLOBAL.mutex.get()) };
    }
}

impl Collector {
    #[cold]
    fn start() -> Box<Self> {
        HAS_STARTED.store(true, Release);
        let environment = environment::read();
        threads::install_handler();
        let mut collector = Box::new(Collector {
            heap: Heap::new(),
            threads: Threads::new(),
            roots: Roots::default(),
            crew: Crew::new(),
            finalizers: Finalizers::default(),
            short_links: Links::default(),
            long_links: Links::default(),
            report: Report::new(environment.log),
        });
        let stack = Stack::of_this_thread_or_abort();
        if settings::STACK_BOTTOM.get() != 0 {
            stack.bottom.set(settings::STACK_BOTTOM.get());
        }
        collector.threads.register(stack);
        // SAFETY: no other thread allocates yet. Handlers that are added later run earlier, so a
        // fork takes the collector's lock before the allocator's, as everything else does.
        unsafe {
            dlmalloc::enable_alloc_after_fork();
            if !is_on(&settings::FORKS_BY_HAND) {
                libc::pthread_atfork(Some(before_fork), Some(after_fork), Some(in_child));
            }
            libc::atexit(at_exit);
        }
        if environment.initial_heap > 0 && !collector.heap.expand(environment.initial_heap) {
            settings::warn(
                c"GC Warning: GC_INITIAL_HEAP_SIZE of %lu bytes is more than the heap may have\n",
                environment.initial_heap,
            );
        }
        // For the black list.
        if !is_on(&settings::SKIPS_FIRST_COLLECTION) {
            collector.collect(Cause::Start);
        }
        collector
    }
}

pub extern "C" fn before_fork() {
    std::mem::forget(lock());
}

/// # Safety
///
/// It follows [`before_fork`].
pub unsafe extern "C" fn after_fork() {
    // SAFETY: the caller's promise.
    drop(unsafe { adopt_lock() });
}

/// # Safety
///
/// It follows [`before_fork`].
pub unsafe extern "C" fn in_child() {
    // SAFETY: the caller's promise.
    let mut collector = unsafe { adopt_lock() };
    collector.threads.forget_others();
    // Its helpers are gone, and one may have held a lock of the crew's.
    std::mem::forget(std::mem::replace(&mut collector.crew, Crew::new()));
}

extern "C" fn at_exit() {
    // The program may exit from a callback, with the lock held.
    // SAFETY: if this takes the lock, it has no guard.
    unsafe {
        if libc::pthread_mutex_trylock(GLOBAL.mutex.get()) == 0 {
            let collector = adopt_lock();
            without_cancellation(|| collector.report.write_totals(collector.crew.helper_cpu()));
        }
    }
}
