//! Long sequences, which are scanned a grain at a time.

use std::ops::Range;
use std::ptr::NonNull;

use super::{Pieces, Scanner};

/// The most bytes of a sequence that are scanned in one go.
const GRAIN_BYTES: usize = 4096;

/// The unscanned part of a long sequence.
pub struct Deferred<V = Scanner> {
    base: NonNull<u8>,
    range: Range<usize>,
    grain: usize,
    scan: unsafe fn(NonNull<u8>, Range<usize>, &mut V),
}

// SAFETY: `Trace` allows tracing on another thread.
unsafe impl Send for Deferred {}

impl<V> Deferred<V> {
    /// The whole sequence, if it is more than a grain.
    #[inline(always)]
    pub(super) fn if_long<P: Pieces>(
        base: NonNull<u8>,
        count: usize,
        scan: unsafe fn(NonNull<u8>, Range<usize>, &mut V),
    ) -> Option<Self> {
        let grain = GRAIN_BYTES.div_ceil(P::BYTES);
        (count > grain).then_some(Deferred { base, range: 0..count, grain, scan })
    }

    /// Scans the first grain, and defers the rest in halves that can be stolen.
    ///
    /// # Safety
    ///
    /// The object that holds the sequence is alive, and has not moved.
    pub(super) unsafe fn resume(mut self, visitor: &mut V, defer: impl Fn(&mut V, Self)) {
        while self.range.len() > self.grain {
            let middle = self.range.start + self.range.len() / 2;
            defer(visitor, Deferred { range: middle..self.range.end, ..self });
            self.range.end = middle;
        }
        // SAFETY: the caller's promise.
        unsafe { (self.scan)(self.base, self.range, visitor) }
    }
}
