//! The heap's figures. Allocation is counted a block at a time.

use std::ffi::c_int;

use sump_core::page::WORD;

use crate::collector::lock;
use crate::heap::USAGE;
use crate::mark::HELPERS;
use crate::settings::print;

macro_rules! figures {
    ($($name:ident = $value:expr;)*) => {$(
        #[unsafe(no_mangle)]
        pub extern "C" fn $name() -> usize {
            $value
        }
    )*};
}

figures! {
    GC_get_gc_no = USAGE.collections.get();
    GC_get_heap_size = USAGE.retained.get();
    GC_get_free_bytes = USAGE.free();
    GC_get_unmapped_bytes = USAGE.peak.get().saturating_sub(USAGE.retained.get());
    GC_get_obtained_from_os_bytes = USAGE.peak.get();
    GC_get_memory_use = USAGE.committed.get();
    GC_get_bytes_since_gc = USAGE.recent.get();
    GC_get_total_bytes = USAGE.total();
    GC_get_non_gc_bytes = USAGE.uncollectable.get();
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_get_parallel() -> c_int {
    HELPERS.get() as c_int
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_get_heap_usage_safe(
    heap_size: *mut usize,
    free: *mut usize,
    unmapped: *mut usize,
    recent: *mut usize,
    total: *mut usize,
) {
    let _lock = lock();
    let figures = [
        GC_get_heap_size(),
        GC_get_free_bytes(),
        GC_get_unmapped_bytes(),
        GC_get_bytes_since_gc(),
        GC_get_total_bytes(),
    ];
    for (place, figure) in [heap_size, free, unmapped, recent, total].into_iter().zip(figures) {
        // SAFETY: the caller's promise.
        if let Some(place) = unsafe { place.as_mut() } {
            *place = figure;
        }
    }
}

/// The fields of `GC_prof_stats_s`. All ones is libgc's value for one that is not known.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_get_prof_stats_unsafe(statistics: *mut u8, size: usize) -> usize {
    let unmapped = GC_get_unmapped_bytes();
    let fields = [
        GC_get_heap_size() + unmapped,
        GC_get_free_bytes() + unmapped,
        unmapped,
        GC_get_bytes_since_gc(),
        USAGE.earlier.get(),
        GC_get_non_gc_bytes(),
        GC_get_gc_no(),
        HELPERS.get(),
        USAGE.reclaimed.get(),
        USAGE.reclaimed_earlier.get(),
        USAGE.freed.get(),
        GC_get_obtained_from_os_bytes(),
    ];
    let known = size.min(fields.len() * WORD);
    // SAFETY: the caller's promise.
    unsafe {
        statistics.write_bytes(u8::MAX, size);
        statistics.copy_from_nonoverlapping(fields.as_ptr().cast(), known);
    }
    known
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_get_prof_stats(statistics: *mut u8, size: usize) -> usize {
    let _lock = lock();
    // SAFETY: the caller's promise.
    unsafe { GC_get_prof_stats_unsafe(statistics, size) }
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_dump() {
    let collector = lock();
    let rows = [
        ("collections", GC_get_gc_no()),
        ("bytes in the heap", GC_get_heap_size()),
        ("bytes free", GC_get_free_bytes()),
        ("bytes live at the last collection", USAGE.live.get()),
        ("bytes allocated since", GC_get_bytes_since_gc()),
        ("registered threads", collector.threads.iter().count()),
        ("added root ranges", collector.roots.added.len()),
        ("finalizers", collector.finalizers.len()),
        ("disappearing links", collector.short_links.len() + collector.long_links.len()),
    ];
    let text = rows.map(|(name, value)| format!("{value:>14} {name}\n")).concat();
    print(libc::STDOUT_FILENO, text.as_bytes());
}
