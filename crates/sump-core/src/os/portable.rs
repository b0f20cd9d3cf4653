//! Pages from `std::alloc`. Memory goes back a whole chunk at a time.

use std::alloc::{self, Layout};
use std::ptr::NonNull;
use std::time::Duration;

/// Allocates zeroed memory.
pub(crate) fn map(layout: Layout) -> Option<NonNull<u8>> {
    assert!(layout.size() > 0);
    // SAFETY: the size is not zero. Zeroing makes the side tables valid atomics.
    NonNull::new(unsafe { alloc::alloc_zeroed(layout) })
}

/// Whether `bytes` could be allocated now.
pub fn has_room(bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    let has_room = probe.try_reserve_exact(bytes).is_ok();
    // The compiler may assume that an allocation which nothing uses succeeds.
    std::hint::black_box(probe);
    has_room
}

/// Gives back what [`map`] returned.
///
/// # Safety
///
/// `start` came from `map(layout)`, and the memory is not used again.
pub(crate) unsafe fn unmap(start: NonNull<u8>, layout: Layout) {
    // SAFETY: the caller's promise.
    unsafe { alloc::dealloc(start.as_ptr(), layout) }
}

/// The allocator cannot take back part of an allocation.
///
/// # Safety
///
/// The range is mapped, and its contents are not needed.
pub(crate) unsafe fn discard(_start: NonNull<u8>, _bytes: usize) {}

/// The allocator takes no hints.
pub(crate) fn set_huge_pages(_start: NonNull<u8>, _bytes: usize, _wanted: bool) {}

/// The standard library has no scheduling hints.
pub fn yield_to_wakers() {}

/// The standard library cannot choose a thread's processors.
#[derive(Default)]
pub struct Placement(());

impl Placement {
    /// Does nothing.
    pub fn keep_away(&mut self, _helper: &std::thread::JoinHandle<()>) {}
}

/// The standard library has no clock for a thread's processor time.
pub fn thread_cpu_time() -> Option<Duration> {
    None
}

/// The standard library cannot tell a process's resident memory.
pub(crate) fn resident_bytes() -> Option<(usize, usize)> {
    None
}
