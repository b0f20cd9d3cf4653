//! Allocation and freeing: from the thread's buffer, then under the lock, then after a collection.
//!
//! The program's finalizers and its out-of-memory hook run with no lock held and nothing to drop,
//! because they may `longjmp`.

use std::ffi::c_void;
use std::num::NonZeroUsize;
use std::ptr;

use sump_core::page::Span;

use crate::collector::{Cause, Collector, ensure_started, lock};
use crate::heap::{Buffer, Cell, Class, Kind, LARGEST_SMALL, USAGE};
use crate::settings::{self, EXTRA_BYTE, is_on, warn};
use crate::threads::{Thread, current};
use crate::weak::{READY, run_due_finalizers};
use crate::word::{pointer, store};

/// About how much `GC_malloc_many` gives.
const BATCH_BYTES: usize = 4 << 10;
/// A limit, because a finalizer can register itself again.
const FINALIZER_ROUNDS: usize = 4;

/// What an object of `size` bytes needs. No heap has room for a sum that overflows.
#[inline(always)]
pub fn with_extra_byte(size: usize) -> usize {
    size.saturating_add(EXTRA_BYTE.get())
}

/// An object of `size` bytes, or what the out-of-memory hook gives.
#[inline(always)]
pub fn object(size: usize, kind: Kind) -> *mut c_void {
    if let Some(thread) = current()
        && size < thread.tiny_limit
        // SAFETY: with the extra byte, it is no more than the limit.
        && let Some(buffer) = thread.buffer(kind, unsafe { Class::of_tiny(size + EXTRA_BYTE.get()) })
    {
        return buffer.bump().map_or_else(|| refill(size, kind, thread, buffer), pointer);
    }
    object_slowly(size, kind, false)
}

// These two are `extern "C"` so that they cannot unwind, which lets the fast path jump to them and
// have no frame.
#[inline(never)]
extern "C" fn refill(size: usize, kind: Kind, thread: &Thread, buffer: &Buffer) -> *mut c_void {
    thread.unstoppably(|| buffer.refill()).map_or_else(|| object_slowly(size, kind, false), pointer)
}

#[inline(never)]
pub extern "C" fn object_slowly(size: usize, kind: Kind, ignores_off_page: bool) -> *mut c_void {
    // The first call starts the collector, which may turn the extra byte on.
    ensure_started();
    exactly(with_extra_byte(size), kind, ignores_off_page)
        .map_or_else(|| out_of_memory(size), pointer)
}

pub fn out_of_memory(size: usize) -> *mut c_void {
    // SAFETY: the program gave it for this.
    settings::ON_OUT_OF_MEMORY.get().map_or(ptr::null_mut(), |hook| unsafe { hook(size) })
}

fn local_buffer(kind: Kind, class: Class) -> Option<(&'static Thread, &'static Buffer)> {
    let thread = current().filter(|thread| thread.tiny_limit > 0)?;
    Some((thread, thread.buffer(kind, class)?))
}

/// Uses this thread's buffer, or else the shared one, with no collection meanwhile.
#[inline]
fn with_buffer<R>(kind: Kind, class: Class, work: impl FnOnce(&Buffer) -> R) -> R {
    match local_buffer(kind, class) {
        Some((thread, buffer)) => thread.unstoppably(|| work(buffer)),
        None => work(lock().heap.shared_buffer(kind, class)),
    }
}

/// An object of at least `bytes`, with no byte added.
#[inline]
pub fn exactly(bytes: usize, kind: Kind, ignores_off_page: bool) -> Option<usize> {
    let class = Class::of(bytes);
    let local = class.and_then(|class| local_buffer(kind, class));
    if let Some(cell) = local.and_then(|(thread, buffer)| thread.unstoppably(|| buffer.take())) {
        return Some(cell);
    }
    // What finalizers wait for is freed only by the collection after they have run.
    for _ in 0..FINALIZER_ROUNDS {
        let object = lock().allocate(bytes, kind, ignores_off_page);
        let waiting = READY.get();
        run_due_finalizers();
        if let Some(object) = object {
            return Some(object.get());
        }
        if READY.get() >= waiting {
            break;
        }
    }
    warn(c"GC Warning: Out of memory, with a heap of %lu MiB\n", USAGE.retained.get() >> 20);
    None
}

impl Collector {
    fn allocate(
        &mut self,
        bytes: usize,
        kind: Kind,
        ignores_off_page: bool,
    ) -> Option<NonZeroUsize> {
        let mut has_collected = self.collect_if_due();
        let mut retries = settings::MAXIMUM_RETRIES.get();
        loop {
            let cell = match Class::of(bytes) {
                Some(class) => self.allocate_small(kind, class),
                None => self.allocate_large(kind, bytes, ignores_off_page),
            };
            if let Some(cell) = cell {
                USAGE.uncollectable.add(if kind.is_uncollectable() { cell.size } else { 0 });
                return NonZeroUsize::new(cell.start);
            }
            let may_retry = !has_collected || retries > 0;
            retries -= usize::from(has_collected && may_retry);
            if !may_retry || !self.collect(Cause::Allocation) {
                return None;
            }
            has_collected = true;
            self.heap.shrink();
        }
    }

    pub fn collect_if_due(&mut self) -> bool {
        USAGE.is_collection_due()
            && !is_on(&settings::COLLECTS_ON_REQUEST_ONLY)
            && self.collect(Cause::Allocation)
    }

    fn allocate_small(&mut self, kind: Kind, class: Class) -> Option<Cell> {
        let (size, is_stressed) = (class.bytes(), is_on(&settings::IS_STRESSED));
        let local = local_buffer(kind, class).map(|(_, buffer)| buffer);
        loop {
            if let Some(start) =
                local.unwrap_or_else(|| self.heap.shared_buffer(kind, class)).take()
            {
                USAGE.recent.add(if is_stressed { size } else { 0 });
                return Some(Cell { start, size, kind });
            }
            let (block, free) = self.heap.lend(kind, class)?;
            USAGE.recent.add(if is_stressed { 0 } else { free });
            let buffer = local.unwrap_or_else(|| self.heap.shared_buffer(kind, class));
            // SAFETY: the heap has just lent it, for this size and kind.
            unsafe { buffer.enter_block(block) };
        }
    }

    /// It is cleared under the lock, so that no collection scans what was there before.
    fn allocate_large(&mut self, kind: Kind, bytes: usize, ignores_off_page: bool) -> Option<Cell> {
        let cell = self.heap.allocate_large(kind, bytes, ignores_off_page)?;
        if kind.clears() && !Span::starts_cleared(cell.size) {
            // SAFETY: the object is new.
            unsafe { pointer::<u8>(cell.start).write_bytes(0, cell.size) };
        }
        Some(cell)
    }
}

/// Stores a list of objects of at least `bytes`, linked by their first words, or null.
///
/// # Safety
///
/// `list` can be written.
pub unsafe fn many(bytes: usize, kind: Kind, list: usize) {
    let first = exactly(bytes, kind, false).unwrap_or(0);
    let class = Class::of(bytes).filter(|_| first != 0 && !kind.is_uncollectable());
    // The links of a kind with no pointers are not traced, so no collection may see half a list.
    let link = |buffer: Option<&Buffer>| {
        let count = if is_on(&settings::IS_STRESSED) { 2 } else { BATCH_BYTES / bytes.max(16) };
        let rest = std::iter::from_fn(|| buffer?.take()).take(count.saturating_sub(1));
        // SAFETY: the caller's promise, and the cells are new.
        unsafe {
            let last = rest.fold(first, |last, next| {
                store(last, next);
                next
            });
            if last != 0 {
                store(last, 0);
            }
            store(list, first);
        }
    };
    match class {
        Some(class) => with_buffer(kind, class, |buffer| link(Some(buffer))),
        None => link(None),
    }
}

/// # Safety
///
/// `cell` is an object that the program has given up.
#[inline]
pub unsafe fn free(cell: Cell) {
    if cell.kind.is_uncollectable() {
        let _lock = lock();
        USAGE.uncollectable.add(cell.size.wrapping_neg());
    }
    // SAFETY: the caller's promise.
    unsafe {
        match Class::of(cell.size) {
            Some(class) => with_buffer(cell.kind, class, |buffer| buffer.put(cell.start)),
            None => lock().heap.free_large(cell),
        }
    }
}

/// An object whose address is a multiple of `alignment`, a power of two, unless none can be.
pub fn aligned(size: usize, alignment: usize) -> Option<usize> {
    let bytes = with_extra_byte(size).max(alignment);
    if alignment > 2 * LARGEST_SMALL {
        return None;
    }
    // Cells are aligned as their size is, and large objects to a block.
    let fits = |class: &Class| class.bytes() >= bytes && class.bytes().is_multiple_of(alignment);
    exactly(Class::all().find(fits).map_or(bytes, Class::bytes), Kind::NORMAL, false)
}
