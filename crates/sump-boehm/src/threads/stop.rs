//! Stops threads with a signal, whose handler waits on a futex until the world restarts.
//!
//! The kernel saves a thread's registers on its stack, above the handler's frame. A thread that is
//! between two states of a buffer lets the handler return, and signals itself when it is done.

use std::ffi::c_int;
use std::mem::{self, MaybeUninit};
use std::ptr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU32, compiler_fence};

use super::{Thread, current};
use crate::settings::{SUSPEND_SIGNAL, abort};

/// How many threads have answered this stop.
static STOPPED: AtomicU32 = AtomicU32::new(0);
/// How many times the world has restarted.
static RESTARTS: AtomicU32 = AtomicU32::new(0);

#[derive(Default)]
pub struct State {
    /// Set by the collector. A signal that finds it clear is a stray, or a duplicate.
    must_stop: AtomicBool,
    is_unstoppable: AtomicBool,
}

impl Thread {
    /// Runs `work`, which must be short and take no lock, with no collection in the middle of it.
    #[inline(always)]
    pub fn unstoppably<R>(&self, work: impl FnOnce() -> R) -> R {
        self.stop.is_unstoppable.store(true, Relaxed);
        compiler_fence(SeqCst);
        let result = work();
        compiler_fence(SeqCst);
        self.stop.is_unstoppable.store(false, Relaxed);
        compiler_fence(SeqCst);
        if self.stop.must_stop.load(Relaxed) {
            self.signal();
        }
        result
    }

    #[cold]
    fn signal(&self) {
        // SAFETY: a thread is unregistered before it ends.
        if unsafe { libc::pthread_kill(self.id, SUSPEND_SIGNAL.load(Relaxed)) } != 0 {
            abort(c"cannot signal a registered thread to stop it");
        }
    }
}

pub(super) fn stop(threads: impl Iterator<Item = &'static Thread>) {
    STOPPED.store(0, Relaxed);
    let signalled = threads.fold(0, |count, thread| {
        thread.stop.must_stop.store(true, Release);
        thread.signal();
        count + 1
    });
    while let Some(stopped) = Some(STOPPED.load(Acquire)).filter(|&stopped| stopped < signalled) {
        futex(&STOPPED, libc::FUTEX_WAIT, stopped);
    }
}

pub(super) fn restart() {
    RESTARTS.fetch_add(1, Release);
    if STOPPED.load(Relaxed) > 0 {
        futex(&RESTARTS, libc::FUTEX_WAKE, i32::MAX as u32);
    }
}

extern "C" fn on_signal(_: c_int) {
    let Some(thread) = current() else { return };
    if thread.stop.is_unstoppable.load(Relaxed) || !thread.stop.must_stop.swap(false, Acquire) {
        return;
    }
    // SAFETY: it is this thread's `errno`.
    let errno = unsafe { libc::__errno_location().read() };
    thread.stack.note_top((&raw const errno).addr());
    let restarts = RESTARTS.load(Relaxed);
    STOPPED.fetch_add(1, Release);
    futex(&STOPPED, libc::FUTEX_WAKE, 1);
    while RESTARTS.load(Acquire) == restarts {
        futex(&RESTARTS, libc::FUTEX_WAIT, restarts);
    }
    // SAFETY: as above.
    unsafe { libc::__errno_location().write(errno) };
}

fn futex(word: &AtomicU32, operation: c_int, value: u32) {
    let (operation, no_timeout) =
        (operation | libc::FUTEX_PRIVATE_FLAG, ptr::null::<libc::timespec>());
    // SAFETY: waiting and waking only read the word.
    unsafe { libc::syscall(libc::SYS_futex, word.as_ptr(), operation, value, no_timeout) };
}

fn signal_set(fill: impl FnOnce(*mut libc::sigset_t) -> c_int) -> libc::sigset_t {
    let mut set = MaybeUninit::zeroed();
    fill(set.as_mut_ptr());
    // SAFETY: zeros are the empty set.
    unsafe { set.assume_init() }
}

fn all_signals() -> libc::sigset_t {
    // SAFETY: it writes the set.
    signal_set(|set| unsafe { libc::sigfillset(set) })
}

/// A stopped thread runs no other handler, which could move a pointer.
pub fn install_handler() {
    // SAFETY: zeros are a valid action, and the handler calls only what is safe in one.
    let failed = unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = on_signal as extern "C" fn(c_int) as usize;
        action.sa_flags = libc::SA_RESTART;
        // `sigfillset` leaves out glibc's signal for cancellation, which would unwind the handler.
        (&raw mut action.sa_mask).cast::<u64>().write(u64::MAX);
        libc::sigaction(SUSPEND_SIGNAL.load(Relaxed), &action, ptr::null_mut()) != 0
    };
    if failed {
        abort(c"cannot handle the signal that GC_set_suspend_signal chose");
    }
}

pub(super) fn unblock_signal() {
    // SAFETY: both calls are given a set.
    unsafe {
        let set = signal_set(|set| libc::sigaddset(set, SUSPEND_SIGNAL.load(Relaxed)));
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &set, ptr::null_mut());
    }
}

/// For the thread that holds the collector's lock, which nothing will ask to stop.
pub fn with_signals_blocked<R>(work: impl FnOnce() -> R) -> R {
    // SAFETY: it is given two sets.
    let before = signal_set(|before| unsafe {
        libc::pthread_sigmask(libc::SIG_SETMASK, &all_signals(), before)
    });
    let result = work();
    // SAFETY: it is given a set.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &before, ptr::null_mut()) };
    result
}
