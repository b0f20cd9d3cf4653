//! Everything that depends on the operating system or the processor.

#[cfg(not(target_pointer_width = "64"))]
compile_error!("sump needs a 64-bit target: an object's header packs a count beside an address");

#[cfg_attr(all(target_os = "linux", not(feature = "portable"), not(miri)), path = "linux.rs")]
#[cfg_attr(any(not(target_os = "linux"), feature = "portable", miri), path = "portable.rs")]
mod system;

pub use system::{Placement, has_room, thread_cpu_time, yield_to_wakers};
pub(crate) use system::{discard, map, resident_bytes, set_huge_pages, unmap};

/// No system has smaller pages, so a write at this stride touches every page of a range.
pub(crate) const SMALLEST_PAGE: usize = 4096;

/// Starts loading the cache line at `address`, which need not be valid.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
