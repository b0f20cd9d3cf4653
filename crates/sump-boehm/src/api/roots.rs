//! Roots, and which pointers count.

use std::ffi::c_int;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::Pointer;
use crate::collector::{SCANNER, has_started, lock};
use crate::mark::Conservative;
use crate::settings::{DISPLACEMENTS, EXTRA_BYTE, abort};
use crate::word::pointer;

fn range(start: Pointer, end: Pointer) -> Range<usize> {
    start.expose_provenance()..end.addr()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_add_roots(start: Pointer, end: Pointer) {
    lock().roots.add(range(start, end));
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_remove_roots(start: Pointer, end: Pointer) {
    lock().roots.remove_within(range(start, end));
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_clear_roots() {
    lock().roots.added.clear();
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_exclude_static_roots(start: Pointer, end: Pointer) {
    lock().roots.exclude(range(start, end));
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_clear_exclusion_table() {
    lock().roots.clear_exclusions();
}

/// # Safety
///
/// It is used only until the program's hook returns.
unsafe fn scanner<'a>() -> &'a mut Conservative {
    // SAFETY: the collection lends it while the hook runs.
    let scanner = unsafe { pointer::<Conservative>(SCANNER.get()).as_mut() };
    scanner.unwrap_or_else(|| abort(c"GC_push_all is for the hook of GC_set_push_other_roots"))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_push_all(start: Pointer, end: Pointer) {
    // SAFETY: the caller's promise.
    unsafe { scanner().add_range(range(start, end)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_push_all_eager(start: Pointer, end: Pointer) {
    // SAFETY: the caller's promise.
    unsafe { scanner().add_stack(range(start, end)) }
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_register_displacement(offset: usize) {
    let valid = DISPLACEMENTS.get(offset);
    valid
        .unwrap_or_else(|| abort(c"GC_register_displacement takes less than 4096"))
        .store(true, Relaxed);
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_set_all_interior_pointers(all: c_int) {
    let collector = has_started().then(lock);
    if let (Some(collector), 0) = (&collector, all) {
        collector.heap.scan_last_words();
    }
    EXTRA_BYTE.set((all != 0).into());
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_get_all_interior_pointers() -> c_int {
    EXTRA_BYTE.get() as c_int
}
