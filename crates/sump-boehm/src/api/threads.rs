//! Threads, the lock, and `fork`.
//!
//! `pthread_exit` and cancellation unwind through the functions that are `C-unwind`. Those hold
//! nothing to drop, and leave all that could panic to functions that are not.

use std::ffi::{c_char, c_int, c_uint};
use std::mem::{self, MaybeUninit};
use std::sync::atomic::Ordering::Relaxed;

use libc::{pthread_attr_t, pthread_t, sigset_t};

use super::Pointer;
use crate::collector::{self, adopt_lock, has_started, lock};
use crate::settings::{self, RESTART_SIGNAL, SUSPEND_SIGNAL, abort, is_on};
use crate::threads::{Stack, Thread, current, with_registers_saved, without_cancellation};
use crate::weak::Status;
use crate::word::pointer;

type Function = unsafe extern "C-unwind" fn(Pointer) -> Pointer;

unsafe extern "C-unwind" {
    fn pthread_create(
        id: *mut pthread_t,
        attributes: *const pthread_attr_t,
        start: Function,
        data: Pointer,
    ) -> c_int;
    fn pthread_join(id: pthread_t, result: *mut Pointer) -> c_int;
    fn pthread_cancel(id: pthread_t) -> c_int;
    fn pthread_exit(result: Pointer) -> !;
}

unsafe extern "C" {
    fn pthread_attr_getdetachstate(attributes: *const pthread_attr_t, state: *mut c_int) -> c_int;
}

/// On the creator's stack, where the argument is a root until the new thread has registered.
struct Launch {
    start: Function,
    argument: Pointer,
    is_joinable: bool,
    registered: libc::sem_t,
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_pthread_create(
    id: *mut pthread_t,
    attributes: *const pthread_attr_t,
    start: Function,
    argument: Pointer,
) -> c_int {
    GC_start_mark_threads();
    let mut detach_state = libc::PTHREAD_CREATE_JOINABLE;
    // SAFETY: the caller's promise. The new thread is done with `launch` when it posts.
    unsafe {
        if !attributes.is_null() {
            pthread_attr_getdetachstate(attributes, &mut detach_state);
        }
        let is_joinable = detach_state == libc::PTHREAD_CREATE_JOINABLE;
        let mut launch = Launch { start, argument, is_joinable, registered: mem::zeroed() };
        let launch = &raw mut launch;
        libc::sem_init(&raw mut (*launch).registered, 0, 0);
        let error = pthread_create(id, attributes, run_thread, launch.cast());
        if error == 0 {
            without_cancellation(|| while libc::sem_wait(&raw mut (*launch).registered) != 0 {});
        }
        error
    }
}

unsafe extern "C-unwind" fn run_thread(launch: Pointer) -> Pointer {
    // SAFETY: `GC_pthread_create` passed it, and waits.
    unsafe {
        let launch = launch.cast::<Launch>();
        let (start, argument) = ((*launch).start, (*launch).argument);
        register_new_thread((*launch).is_joinable);
        libc::sem_post(&raw mut (*launch).registered);
        let result = start(argument);
        keep_result(result);
        result
    }
}

extern "C" fn register_new_thread(is_joinable: bool) {
    let stack = Stack::of_this_thread_or_abort();
    let threads = &mut lock().threads;
    threads.register(stack);
    if is_joinable {
        threads.expect_join();
    }
}

extern "C" fn keep_result(result: Pointer) {
    lock().threads.set_result(result.addr());
}

extern "C" fn forget_result(id: pthread_t) {
    lock().threads.forget_result(id);
}

#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn GC_pthread_exit(result: Pointer) -> ! {
    keep_result(result);
    // SAFETY: the caller's promise.
    unsafe { pthread_exit(result) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn GC_pthread_join(id: pthread_t, result: *mut Pointer) -> c_int {
    // SAFETY: the caller's promise.
    let error = unsafe { pthread_join(id, result) };
    if error == 0 {
        forget_result(id);
    }
    error
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_pthread_detach(id: pthread_t) -> c_int {
    forget_result(id);
    // SAFETY: the caller's promise.
    unsafe { libc::pthread_detach(id) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn GC_pthread_cancel(id: pthread_t) -> c_int {
    // SAFETY: the caller's promise.
    unsafe { pthread_cancel(id) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_pthread_sigmask(
    how: c_int,
    set: *const sigset_t,
    old: *mut sigset_t,
) -> c_int {
    // SAFETY: the caller's promise.
    unsafe {
        let mut set = set.as_ref().copied();
        if let Some(set) = set.as_mut().filter(|_| how != libc::SIG_UNBLOCK) {
            libc::sigdelset(set, SUSPEND_SIGNAL.load(Relaxed));
        }
        libc::pthread_sigmask(how, set.as_ref().map_or(std::ptr::null(), |set| set), old)
    }
}

/// A collection holds the loader's lock, so it never sees a library that is half loaded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_dlopen(path: *const c_char, mode: c_int) -> Pointer {
    // SAFETY: the caller's promise.
    unsafe { libc::dlopen(path, mode) }
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_start_mark_threads() {
    lock().crew.start();
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_allow_register_threads() {
    GC_start_mark_threads();
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_set_markers_count(count: c_uint) {
    settings::MARKERS.set(count as usize);
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_register_my_thread(bottom: *const Pointer) -> Status {
    let stack = Stack::of_this_thread_or_abort();
    // SAFETY: the caller's promise.
    stack.bottom.set(unsafe { *bottom }.addr());
    let threads = &mut lock().threads;
    if current().is_some() {
        return Status::Duplicate;
    }
    threads.register(stack);
    Status::Success
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_unregister_my_thread() -> Status {
    lock().threads.unregister();
    Status::Success
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_thread_is_registered() -> c_int {
    current().is_some().into()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_get_stack_base(bottom: *mut Pointer) -> Status {
    let Some(stack) = Stack::of_this_thread() else { return Status::Unimplemented };
    // SAFETY: the caller's promise.
    unsafe { bottom.write(pointer(stack.bottom.get())) };
    Status::Success
}

fn registered() -> &'static Thread {
    collector::ensure_started();
    current().unwrap_or_else(|| abort(c"this thread is not registered; call GC_register_my_thread"))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_get_my_stackbottom(bottom: *mut Pointer) -> *const Thread {
    let thread = registered();
    // SAFETY: the caller's promise.
    unsafe { bottom.write(pointer(thread.stack.bottom.get())) };
    thread
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_set_stackbottom(thread: *const Thread, bottom: *const Pointer) {
    // SAFETY: the caller's promise.
    let (thread, bottom) = unsafe { (thread.as_ref(), (*bottom).addr()) };
    match has_started() {
        true => thread.unwrap_or_else(registered).stack.bottom.set(bottom),
        false => settings::STACK_BOTTOM.set(bottom),
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn GC_call_with_stack_base(
    function: unsafe extern "C-unwind" fn(*mut Pointer, Pointer) -> Pointer,
    data: Pointer,
) -> Pointer {
    let mut bottom = MaybeUninit::<Pointer>::uninit();
    let place = bottom.as_mut_ptr();
    // SAFETY: the caller's promise.
    let result = unsafe {
        place.write(place.cast());
        function(place, data)
    };
    // The function's frames must be below this one.
    std::hint::black_box(place);
    result
}

/// Sets whether this thread is blocking, and from where. Returns the `top` that undoes it.
extern "C" fn set_blocking(top: usize) -> usize {
    let (thread, _lock) = (registered(), lock());
    let was = if thread.is_blocking.swap(top != 0, Relaxed) { thread.stack.top.get() } else { 0 };
    if top != 0 {
        thread.stack.note_top(top);
    }
    was
}

#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn GC_do_blocking(function: Function, data: Pointer) -> Pointer {
    let result = with_registers_saved(|top| {
        let outer = set_blocking(top);
        // SAFETY: the caller's promise.
        let result = unsafe { function(data) };
        set_blocking(outer);
        result
    });
    // It may be the only pointer to its object, and the closure's frame is not scanned.
    std::hint::black_box(data);
    result
}

/// The frames between this and the `GC_do_blocking` outside it are scanned too.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn GC_call_with_gc_active(
    function: Function,
    data: Pointer,
) -> Pointer {
    let outer = set_blocking(0);
    let here = (&raw const outer).addr();
    current().inspect(|thread| thread.stack.bottom.set(thread.stack.bottom.get().max(here)));
    // SAFETY: the caller's promise.
    let result = unsafe { function(data) };
    set_blocking(outer);
    result
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_alloc_lock() {
    mem::forget(lock());
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_alloc_unlock() {
    // SAFETY: the caller's promise.
    drop(unsafe { adopt_lock() });
}

#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn GC_call_with_alloc_lock(
    function: Function,
    data: Pointer,
) -> Pointer {
    GC_alloc_lock();
    // SAFETY: the caller's promise, and this thread has just taken the lock.
    unsafe {
        let result = function(data);
        GC_alloc_unlock();
        result
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_stop_world_external() {
    let collector = lock();
    collector.threads.stop_world();
    mem::forget(collector);
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_start_world_external() {
    // SAFETY: the caller's promise.
    unsafe { adopt_lock() }.threads.start_world();
}

macro_rules! signals {
    ($($signal:ident: $set:ident, $get:ident;)*) => {$(
        #[unsafe(no_mangle)]
        pub extern "C" fn $set(signal: c_int) {
            if !has_started() {
                $signal.store(signal, Relaxed);
            }
        }

        #[unsafe(no_mangle)]
        pub extern "C" fn $get() -> c_int {
            $signal.load(Relaxed)
        }
    )*};
}

signals! {
    SUSPEND_SIGNAL: GC_set_suspend_signal, GC_get_suspend_signal;
    RESTART_SIGNAL: GC_set_thr_restart_signal, GC_get_thr_restart_signal;
}

/// Forks are handled unless the program declines, and then it may call the three below.
#[unsafe(no_mangle)]
pub extern "C" fn GC_set_handle_fork(mode: c_int) {
    if !has_started() {
        settings::FORKS_BY_HAND.store(mode <= 0, Relaxed);
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_atfork_prepare() {
    if is_on(&settings::FORKS_BY_HAND) {
        collector::before_fork();
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_atfork_parent() {
    if is_on(&settings::FORKS_BY_HAND) {
        // SAFETY: the caller's promise.
        unsafe { collector::after_fork() };
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_atfork_child() {
    if is_on(&settings::FORKS_BY_HAND) {
        // SAFETY: the caller's promise.
        unsafe { collector::in_child() };
    }
}
