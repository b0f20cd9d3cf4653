//! Has each heap collect in time for the other.
//!
//! V8 is told how large the Rust heap is, since a small wrapper can hold much. And a wrapper that
//! lived until a major collection holds an object that is probably old in the Rust heap too, where
//! nothing else might prompt a collection, so one follows V8's if it is likely to pay.
//!
//! A program that does its work in callbacks from Rust has V8 collect only inside calls, where no
//! cycle through both heaps can be freed. Once the heaps have grown that way, V8 is made to collect
//! again when the outermost call returns.

use std::cell::Cell;

use sump::__foreign;

use super::Runtime;
use crate::error::contain;
use crate::sys::{self, HeapSize};

/// Smaller changes in size are not reported.
const REPORT_STEP: usize = 256 << 10;
/// A heap that takes less time to collect than V8 just took.
const SMALL_HEAP: usize = 8 << 20;
/// The live bytes that are worth tracing for each wrapper that died.
const BYTES_FOR_A_WRAPPER: usize = 256;
/// The least growth that is worth another of V8's collections.
const LEAST_BLIND_GROWTH: usize = 16 << 20;

#[derive(Default)]
pub struct Pacing {
    reported: Cell<usize>,
    /// Wrappers that major collections freed since the Rust heap last followed one.
    released: Cell<usize>,
    is_collection_due: Cell<bool>,
    /// Whether V8's last collection could not see through the Rust heap.
    was_blind: Cell<bool>,
    /// The least size of both heaps since the last collection that could.
    sighted_size: Cell<usize>,
    is_v8_collection_due: Cell<bool>,
}

impl Pacing {
    pub fn end_marking(&self, was_blind: bool) {
        self.was_blind.set(was_blind);
    }
}

impl Runtime {
    /// Runs after each call. V8 may collect here, when it can see through the heap.
    #[inline]
    pub(super) fn keep_pace(&self) {
        if self.pacing.is_collection_due.get() | self.pacing.is_v8_collection_due.get() {
            self.collect_if_idle();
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
        // An idle heap that could not be walked is in the middle of a cycle.
        let is_stuck = self.pacing.was_blind.get() && self.is_idle();
        if is_required || is_stuck || released > 0 && self.would_collection_pay(released) {
            self.pacing.is_collection_due.set(true);
            contain(|| self.collect_rust_if_due());
        }
        // Reporting growth could start a collection inside this one.
        if let Some(size) = self.footprint().filter(|&size| size < self.pacing.reported.get()) {
            self.report(size);
        }
        self.judge_blind_growth();
    }

    fn judge_blind_growth(&self) {
        let Pacing { was_blind, sighted_size, is_v8_collection_due, reported, .. } = &self.pacing;
        // SAFETY: the bridge is connected while V8 calls its hooks.
        let HeapSize { used, limit } = unsafe { sys::sump_heap_size(self.bridge()) };
        let size = used + reported.get();
        let base = if was_blind.get() { sighted_size.get().min(size) } else { size };
        sighted_size.set(base);
        let allowed = (base / 2).max(LEAST_BLIND_GROWTH).min(limit.saturating_sub(used) / 4);
        is_v8_collection_due.set(size - base > allowed);
    }

    fn would_collection_pay(&self, released: usize) -> bool {
        let Some(heap) = &*self.heap.borrow() else { return false };
        (heap.is_entered() || self.is_idle()) && {
            let stats = heap.stats();
            stats.live_bytes <= SMALL_HEAP + released * BYTES_FOR_A_WRAPPER + stats.external_bytes
        }
    }

    fn is_idle(&self) -> bool {
        self.heap.borrow().as_ref().is_some_and(__foreign::is_idle)
    }

    #[cold]
    fn collect_if_idle(&self) {
        if self.is_idle() && self.pacing.is_v8_collection_due.take() {
            // SAFETY: the heap has not been dropped, so the bridge is connected.
            unsafe { sys::sump_collect(self.bridge()) };
        }
        self.collect_rust_if_due();
    }

    fn collect_rust_if_due(&self) {
        if let Some(heap) = &*self.heap.borrow()
            && __foreign::is_idle(heap)
            && self.pacing.is_collection_due.take()
        {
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
