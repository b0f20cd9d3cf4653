//! Pages from `mmap`.

use std::alloc::Layout;
use std::fs::File;
use std::io::Read;
use std::os::unix::thread::JoinHandleExt;
use std::ptr::{self, NonNull};
use std::thread::JoinHandle;
use std::time::Duration;

/// Maps zeroed memory whose size and alignment are multiples of the page size.
pub(crate) fn map(layout: Layout) -> Option<NonNull<u8>> {
    // Recent kernels align large mappings by themselves, so try without slack first.
    let exact = map_anywhere(layout.size())?;
    if exact.addr().get().is_multiple_of(layout.align()) {
        return Some(exact);
    }
    // SAFETY: nothing has seen this mapping.
    unsafe { unmap_range(exact, layout.size()) };

    let padded = map_anywhere(layout.size().checked_add(layout.align())?)?;
    let before = padded.addr().get().wrapping_neg() % layout.align();
    // SAFETY: both trimmed ends, and what lies between them, are inside the padded mapping.
    unsafe {
        let aligned = padded.add(before);
        unmap_range(padded, before);
        unmap_range(aligned.add(layout.size()), layout.align() - before);
        Some(aligned)
    }
}

/// Whether `bytes` could be mapped now.
pub fn has_room(bytes: usize) -> bool {
    // SAFETY: nothing has seen this mapping.
    map_anywhere(bytes).inspect(|&probe| unsafe { unmap_range(probe, bytes) }).is_some()
}

/// Gives back what [`map`] returned.
///
/// # Safety
///
/// `start` came from `map(layout)`, and the memory is not used again.
pub(crate) unsafe fn unmap(start: NonNull<u8>, layout: Layout) {
    // SAFETY: the caller's promise.
    unsafe { unmap_range(start, layout.size()) }
}

/// Gives back the memory behind a range and keeps its addresses.
///
/// # Safety
///
/// The range is mapped, and its contents are not needed.
pub(crate) unsafe fn discard(start: NonNull<u8>, bytes: usize) {
    // The kernel would round the end up, into a neighbour, where its pages are larger than ours.
    // SAFETY: `sysconf` has no preconditions.
    let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
    let skipped = start.addr().get().wrapping_neg() % page;
    let bytes = bytes.saturating_sub(skipped) / page * page;
    // SAFETY: the rounded range is inside the caller's. On failure the memory stays resident.
    unsafe {
        libc::madvise(start.as_ptr().wrapping_add(skipped).cast(), bytes, libc::MADV_DONTNEED)
    };
}

/// Asks for huge pages behind a range, or for none. A hint.
pub(crate) fn set_huge_pages(start: NonNull<u8>, bytes: usize, wanted: bool) {
    let advice = if wanted { libc::MADV_HUGEPAGE } else { libc::MADV_NOHUGEPAGE };
    // SAFETY: this advice changes no contents, and is refused for a range that is not mapped.
    unsafe { libc::madvise(start.as_ptr().cast(), bytes, advice) };
}

/// Asks that this thread, when woken, not displace the one that woke it. A hint.
pub fn yield_to_wakers() {
    // SAFETY: zero is a valid value of the parameters, and the one that this policy needs.
    unsafe { libc::sched_setscheduler(0, libc::SCHED_BATCH, &std::mem::zeroed()) };
}

/// Keeps a helper off the processor that its heap's thread is on.
///
/// In a virtual machine the kernel often queues a woken thread behind its waker, though another
/// processor is idle, and the waker then loses a whole time slice to it.
#[derive(Default)]
pub struct Placement {
    avoided: Option<i32>,
}

impl Placement {
    /// Lets `helper` run wherever this thread may, but for where it now is. A hint.
    pub fn keep_away(&mut self, helper: &JoinHandle<()>) {
        // SAFETY: `sched_getcpu` has no preconditions. A zeroed set is valid, each call is given
        // its size, and the thread has not been joined.
        unsafe {
            let here = libc::sched_getcpu();
            if self.avoided.replace(here) == Some(here) || !(0..libc::CPU_SETSIZE).contains(&here) {
                return;
            }
            let (mut allowed, size) = (std::mem::zeroed(), size_of::<libc::cpu_set_t>());
            if libc::sched_getaffinity(0, size, &mut allowed) == 0 && libc::CPU_COUNT(&allowed) > 1
            {
                libc::CPU_CLR(here as usize, &mut allowed);
                libc::pthread_setaffinity_np(
                    helper.as_pthread_t() as libc::pthread_t,
                    size,
                    &allowed,
                );
            }
        }
    }
}

/// The processor time that this thread has used, where the system can tell.
pub fn thread_cpu_time() -> Option<Duration> {
    let mut time = std::mem::MaybeUninit::uninit();
    // SAFETY: `time` is writable, and is initialised when the call succeeds.
    let time = unsafe {
        let failed = libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, time.as_mut_ptr()) != 0;
        (!failed).then(|| time.assume_init())?
    };
    Some(Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}

/// The process's resident memory, now and at its peak.
pub(crate) fn resident_bytes() -> Option<(usize, usize)> {
    let mut text = [0; 4096];
    let length = File::open("/proc/self/status").ok()?.read(&mut text).ok()?;
    let text = String::from_utf8_lossy(&text[..length]);
    let field = |name| {
        let kibibytes = text.split_once(name)?.1.split_once(" kB")?.0;
        kibibytes.trim().parse::<usize>().ok()?.checked_mul(1024)
    };
    field("\nVmRSS:").zip(field("\nVmHWM:"))
}

fn map_anywhere(bytes: usize) -> Option<NonNull<u8>> {
    let protection = libc::PROT_READ | libc::PROT_WRITE;
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: an anonymous mapping at an address of the kernel's choice aliases nothing.
    let start = unsafe { libc::mmap(ptr::null_mut(), bytes, protection, flags, -1, 0) };
    if start == libc::MAP_FAILED { None } else { NonNull::new(start.cast()) }
}

/// # Safety
///
/// The range is ours, and is not used again.
unsafe fn unmap_range(start: NonNull<u8>, bytes: usize) {
    // SAFETY: the caller's promise.
    unsafe {
        // Unmapping fails if it would split a mapping in a process that has all that it may. The
        // addresses are then lost, but the memory need not be.
        if bytes > 0 && libc::munmap(start.as_ptr().cast(), bytes) != 0 {
            discard(start, bytes);
        }
    }
}
