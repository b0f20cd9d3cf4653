//! The threads that may hold pointers: their stacks, their buffers, and stopping them.

mod current;
mod stack;
mod stop;

use std::ffi::{c_int, c_void};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use libc::pthread_t;

pub use self::current::current;
pub use self::stack::{Stack, clear_dead_stack, with_registers_saved};
pub use self::stop::{install_handler, with_signals_blocked};
use crate::heap::{Buffer, Buffers, Class, Kind};
use crate::mark::Conservative;
use crate::settings::{self, is_on};

/// A registered thread. It lives until the thread itself unregisters, or a fork leaves it behind.
#[repr(C)]
pub struct Thread {
    /// Requests for fewer bytes take the fast path. It is zero under `SUMP_STRESS`, when the
    /// thread's buffers are not used.
    pub tiny_limit: usize,
    /// For the first two kinds.
    buffers: [Buffers; 2],
    id: pthread_t,
    pub stack: Stack,
    /// Inside `GC_do_blocking`, where it is not stopped. Changed under the lock.
    pub is_blocking: AtomicBool,
    stop: stop::State,
}

impl Thread {
    /// Its own buffer for this kind and class, if it has one.
    #[inline(always)]
    pub fn buffer(&self, kind: Kind, class: Class) -> Option<&Buffer> {
        Some(self.buffers.get(kind.index())?.of(class))
    }

    pub fn buffers(&self) -> impl Iterator<Item = &Buffer> {
        self.buffers.iter().flat_map(Buffers::iter)
    }

    pub fn is_current(&self) -> bool {
        current().is_some_and(|current| std::ptr::eq(self, current))
    }
}

/// What a thread that `GC_pthread_create` started will give to whoever joins it.
struct Joinable {
    id: pthread_t,
    result: usize,
}

pub struct Threads {
    registered: Vec<&'static Thread>,
    joinable: Vec<Joinable>,
    /// Its destructor unregisters a thread that ends, however it does.
    key: libc::pthread_key_t,
}

impl Threads {
    pub fn new() -> Self {
        let mut key = 0;
        // SAFETY: it writes the key.
        if unsafe { libc::pthread_key_create(&mut key, Some(on_thread_end)) } != 0 {
            settings::abort(c"the process has no thread-specific key left");
        }
        Threads { registered: Vec::new(), joinable: Vec::new(), key }
    }

    pub fn iter(&self) -> impl Iterator<Item = &'static Thread> {
        self.registered.iter().copied()
    }

    /// Registers this thread, which is not yet.
    pub fn register(&mut self, stack: Stack) {
        let thread = Box::leak(Box::new(Thread {
            tiny_limit: if is_on(&settings::IS_STRESSED) { 0 } else { Class::LARGEST_TINY },
            buffers: [Kind::ATOMIC, Kind::NORMAL].map(Buffers::new),
            // SAFETY: it has no preconditions.
            id: unsafe { libc::pthread_self() },
            stack,
            is_blocking: AtomicBool::new(false),
            stop: stop::State::default(),
        }));
        self.registered.push(thread);
        current::set(Some(thread));
        stop::unblock_signal();
        self.watch_for_end(1);
    }

    fn watch_for_end(&self, round: usize) {
        // SAFETY: the key is valid.
        unsafe { libc::pthread_setspecific(self.key, std::ptr::without_provenance(round)) };
    }

    /// Unregisters this thread, if it is registered.
    pub fn unregister(&mut self) {
        let this = current().map(std::ptr::from_ref);
        current::set(None);
        self.remove(|thread| this == Some(thread));
    }

    /// In the child of a fork, which has only this thread.
    pub fn forget_others(&mut self) {
        self.remove(|thread| !thread.is_current());
        self.joinable.clear();
    }

    fn remove(&mut self, is_gone: impl Fn(&Thread) -> bool) {
        for thread in self.registered.extract_if(.., |thread| is_gone(thread)) {
            // The cells that it had left stay objects, which nothing points to.
            thread.buffers().for_each(Buffer::leave_block);
            // SAFETY: `register` leaked it, and its thread has given it up or is gone.
            drop(unsafe { Box::from_raw(std::ptr::from_ref(thread).cast_mut()) });
        }
    }

    /// Will keep this thread's result until it is joined or detached.
    pub fn expect_join(&mut self) {
        // SAFETY: it has no preconditions.
        self.joinable.push(Joinable { id: unsafe { libc::pthread_self() }, result: 0 });
    }

    pub fn set_result(&mut self, result: usize) {
        // SAFETY: it has no preconditions.
        let id = unsafe { libc::pthread_self() };
        if let Some(joinable) = self.joinable.iter_mut().rfind(|joinable| joinable.id == id) {
            joinable.result = result;
        }
    }

    /// The first, since a new thread can take an id as soon as the old one has been joined.
    pub fn forget_result(&mut self, id: pthread_t) {
        if let Some(index) = self.joinable.iter().position(|joinable| joinable.id == id) {
            self.joinable.remove(index);
        }
    }

    /// Lists every stack and result, and returns the stacks' size.
    ///
    /// # Safety
    ///
    /// The world is stopped, and this thread has noted its stack's top.
    pub unsafe fn add_to(&self, scanner: &mut Conservative) -> usize {
        let mut bytes = 0;
        for range in self.iter().flat_map(|thread| thread.stack.in_use()) {
            bytes += range.len();
            // SAFETY: the caller's promise. A blocking thread stays below the top that it noted.
            unsafe { scanner.add_stack(range) };
        }
        self.joinable.iter().for_each(|joinable| scanner.add(joinable.result));
        bytes
    }

    /// Returns when every other thread that is not blocking has stopped.
    pub fn stop_world(&self) {
        stop::stop(self.iter().filter(|it| !it.is_current() && !it.is_blocking.load(Relaxed)));
    }

    pub fn start_world(&self) {
        stop::restart();
    }
}

/// Waits for a later round of destructors, so that the program's own can still allocate.
unsafe extern "C" fn on_thread_end(round: *mut c_void) {
    const LAST_ROUND: usize = 3;
    let threads = &mut crate::collector::lock().threads;
    match round.addr() {
        LAST_ROUND => threads.unregister(),
        round => threads.watch_for_end(round + 1),
    }
}

/// For all that may use a file or call a hook while the lock is held. A thread that was cancelled
/// there would keep the lock, or unwind through a function that cannot.
pub fn without_cancellation<R>(work: impl FnOnce() -> R) -> R {
    unsafe extern "C" {
        safe fn pthread_setcancelstate(state: c_int, old: &mut c_int) -> c_int;
    }
    const DISABLED: c_int = 1;
    let mut before = 0;
    pthread_setcancelstate(DISABLED, &mut before);
    let result = work();
    pthread_setcancelstate(before, &mut 0);
    result
}
