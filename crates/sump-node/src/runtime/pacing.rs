//! Has each heap collect in time for the other.
//!
//! V8 is told how large the Rust heap is, since a small wrapper can hold much. And a wrapper that
//! lived until a major collection holds an object that is probably old in the Rust heap too, where
//! nothing else might prompt a collection, so one follows V8's if it is likely to pay.

use std::cell::Cell;

use sump::__foreign;

use super::Runtime;
use crate::error::contain;

/// Smaller changes in size are not reported.
const REPORT_STEP: usize = 256 << 10;
/// A heap that takes less time to collect than V8 just took.
const SMALL_HEAP: usize = 8 << 20;
/// The live bytes that are worth tracing for each wrapper that died.
const BYTES_FOR_A_WRAPPER: usize = 256;

#[derive(Default)]
pub struct Pacing {
    reported: Cell<usize>,
    /// Wrappers that major collections freed since the Rust heap last followed one.
    released: Cell<usize>,
    is_collection_due: Cell<bool>,
}

impl Runtime {
    /// Runs after each call. V8 may collect here, when it can see through the heap.
    #[inline]
    pub(super) fn keep_pace(&self) {
        if self.pacing.is_collection_due.get() {
            self.collect_if_at_rest();
        }
        if let Some(size) = self.footprint()
            && size.abs_diff(self.pacing.reported.get()) >= REPORT_STEP
        {
            self.report(size);
        }
    }

    pub(super) fn follow_major_collection(&self, released: usize, is_required: bool) {
        let released = self.pacing.released.get() + released;
        self.pacing.released.set(released);
        if is_required || released > 0 && self.would_collection_pay(released) {
            self.pacing.is_collection_due.set(true);
            contain(|| self.collect_if_at_rest());
        }
        // Reporting growth could start a collection inside this one.
        if let Some(size) = self.footprint().filter(|&size| size < self.pacing.reported.get()) {
            self.report(size);
        }
    }

    fn would_collection_pay(&self, released: usize) -> bool {
        let Some(heap) = &*self.heap.borrow() else { return false };
        if !heap.is_entered() && self.at_rest(|_| ()).is_none() {
            return false;
        }
        let stats = heap.stats();
        stats.live_bytes <= SMALL_HEAP + released * BYTES_FOR_A_WRAPPER + stats.external_bytes
    }

    #[cold]
    fn collect_if_at_rest(&self) {
        if let Some(heap) = &*self.heap.borrow()
            && self.at_rest(|_| ()).is_some()
        {
            self.pacing.is_collection_due.set(false);
            self.pacing.released.set(0);
            heap.collect();
        }
    }

    #[inline]
    pub(super) fn footprint(&self) -> Option<usize> {
        __foreign::footprint(self.heap.borrow().as_ref()?)
    }

    #[cold]
    pub(super) fn report(&self, size: usize) {
        // Set first, because V8 may collect, and that reports too.
        let change = size as i64 - self.pacing.reported.replace(size) as i64;
        // SAFETY: the environment outlives its runtime.
        unsafe { napi::sys::napi_adjust_external_memory(self.env, change, &mut 0) };
    }
}
