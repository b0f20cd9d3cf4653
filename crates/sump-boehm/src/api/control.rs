//! Starting and steering the collector, and its hooks.

use std::ffi::{c_char, c_int, c_uint};
use std::sync::atomic::Ordering::Relaxed;

use super::Pointer;
use crate::collector::{Cause, ensure_started, has_started, lock};
use crate::settings::*;
use crate::threads::clear_dead_stack;
use crate::weak::run_due_finalizers;

/// The version of libgc whose ABI this is.
#[unsafe(no_mangle)]
pub extern "C" fn GC_get_version() -> c_uint {
    8 << 16 | 2 << 8 | 2
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_init() {
    ensure_started();
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_is_init_called() -> c_int {
    has_started().into()
}

fn collect(unmaps: bool) {
    let mut collector = lock();
    if collector.collect(Cause::Request) && unmaps {
        collector.heap.shrink();
    }
    drop(collector);
    run_due_finalizers();
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_gcollect() {
    collect(is_on(&UNMAPS_ON_REQUEST));
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_gcollect_and_unmap() {
    collect(true);
}

/// As libgc does outside its incremental mode: all of a collection if one is due, so none is left.
#[unsafe(no_mangle)]
pub extern "C" fn GC_collect_a_little() -> c_int {
    lock().collect_if_due();
    run_due_finalizers();
    0
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_is_incremental_mode() -> c_int {
    0
}

/// Under the lock, so that no collection is in progress when it returns.
#[unsafe(no_mangle)]
pub extern "C" fn GC_disable() {
    let _lock = has_started().then(lock);
    DISABLED.fetch_add(1, Relaxed);
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_enable() {
    DISABLED.fetch_sub(1, Relaxed);
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_is_disabled() -> c_int {
    (DISABLED.load(Relaxed) != 0).into()
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_expand_hp(bytes: usize) -> c_int {
    lock().heap.expand(bytes).into()
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_set_max_heap_size(bytes: usize) {
    MAXIMUM_HEAP.set(bytes);
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_clear_stack(result: Pointer) -> Pointer {
    clear_dead_stack();
    result
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_abort_on_oom() {
    print(libc::STDERR_FILENO, b"sump-boehm: out of memory\n");
    // SAFETY: the hook takes null before an exit.
    ON_ABORT.get().inspect(|hook| unsafe { hook(std::ptr::null()) });
    std::process::exit(1)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_ignore_warn_proc(format: *const c_char, argument: usize) {
    if is_on(&PRINTS_STATISTICS) {
        // SAFETY: the caller's promise.
        unsafe { print_warning(format, argument) }
    }
}

macro_rules! flags {
    ($($flag:ident: $set:ident, $get:ident;)*) => {$(
        #[unsafe(no_mangle)]
        pub extern "C" fn $set(is_set: c_int) {
            $flag.store(is_set != 0, Relaxed);
        }

        #[unsafe(no_mangle)]
        pub extern "C" fn $get() -> c_int {
            is_on(&$flag).into()
        }
    )*};
}

flags! {
    AVOIDS_EXPANDING: GC_set_dont_expand, GC_get_dont_expand;
    COLLECTS_ON_REQUEST_ONLY: GC_set_disable_automatic_collection, GC_get_disable_automatic_collection;
    FINALIZES_AS_JAVA: GC_set_java_finalization, GC_get_java_finalization;
    FINALIZES_ON_DEMAND: GC_set_finalize_on_demand, GC_get_finalize_on_demand;
    SKIPS_FIRST_COLLECTION: GC_set_dont_precollect, GC_get_dont_precollect;
    SKIPS_LIBRARIES: GC_set_no_dls, GC_get_no_dls;
    UNMAPS_ON_REQUEST: GC_set_force_unmap_on_gcollect, GC_get_force_unmap_on_gcollect;
}

macro_rules! numbers {
    ($($number:ident: $set:ident, $get:ident;)*) => {$(
        #[unsafe(no_mangle)]
        pub extern "C" fn $set(value: usize) {
            $number.set(value);
        }

        #[unsafe(no_mangle)]
        pub extern "C" fn $get() -> usize {
            $number.get()
        }
    )*};
}

numbers! {
    FREE_SPACE_DIVISOR: GC_set_free_space_divisor, GC_get_free_space_divisor;
    LEAST_BETWEEN_COLLECTIONS: GC_set_min_bytes_allocd, GC_get_min_bytes_allocd;
    MAXIMUM_RETRIES: GC_set_max_retries, GC_get_max_retries;
}

extern "C" fn return_null(_: usize) -> Pointer {
    std::ptr::null_mut()
}

/// A hook is told to call the one that it replaces, and the collector finds stacks by itself.
extern "C" fn push_nothing() {}

macro_rules! hooks {
    ($($hook:ident: $function:ty = $default:expr, $set:ident, $get:ident;)*) => {$(
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $set(function: Option<$function>) {
            $hook.set(function);
        }

        #[unsafe(no_mangle)]
        pub extern "C" fn $get() -> Option<$function> {
            $hook.get().or($default)
        }
    )*};
}

hooks! {
    ON_ABORT: OnAbort = Some(print_abort), GC_set_abort_func, GC_get_abort_func;
    ON_AWAITING_FINALIZER: OnObject = None, GC_set_await_finalize_proc, GC_get_await_finalize_proc;
    ON_EVENT: OnEvent = None, GC_set_on_collection_event, GC_get_on_collection_event;
    ON_FINALIZERS_READY: Callback = None, GC_set_finalizer_notifier, GC_get_finalizer_notifier;
    ON_OUT_OF_MEMORY: OnOutOfMemory = Some(return_null), GC_set_oom_fn, GC_get_oom_fn;
    ON_RESIZE: OnResize = None, GC_set_on_heap_resize, GC_get_on_heap_resize;
    ON_START: Callback = None, GC_set_start_callback, GC_get_start_callback;
    ON_WARNING: OnWarning = Some(print_warning), GC_set_warn_proc, GC_get_warn_proc;
    PUSH_OTHER_ROOTS: Callback = Some(push_nothing), GC_set_push_other_roots, GC_get_push_other_roots;
}
