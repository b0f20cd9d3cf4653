//! Takes work off a stack several entries at a time.
//!
//! In a plain depth-first walk each step waits for the one before it: its pointer was loaded from
//! that step's object. The entries of a batch are independent, so their loads overlap.

use std::mem::MaybeUninit;

pub(super) struct Batch<T, const N: usize>([MaybeUninit<T>; N]);

impl<T: Copy, const N: usize> Batch<T, N> {
    #[inline(always)]
    pub fn new() -> Self {
        Batch([MaybeUninit::uninit(); N])
    }

    /// Moves up to `N` entries off the top of `stack`, and returns them, the oldest first.
    #[inline(always)]
    pub fn take(&mut self, stack: &mut Vec<T>) -> &[T] {
        let count = N.min(stack.len());
        let rest = stack.len() - count;
        for (place, &entry) in self.0.iter_mut().zip(&stack[rest..]) {
            // A volatile write keeps this a loop over words. Wide loads, as in a call to `memcpy`,
            // would stall on the entries that were just pushed.
            // SAFETY: the place is a reference.
            unsafe { place.as_mut_ptr().write_volatile(entry) };
        }
        stack.truncate(rest);
        // SAFETY: the first `count` places have been written.
        unsafe { std::slice::from_raw_parts(self.0.as_ptr().cast(), count) }
    }
}
