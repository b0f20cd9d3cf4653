//! Values of any types, end to end and unaligned. Only the reader knows which is which.

use std::mem::MaybeUninit;
use std::{ptr, slice};

/// Enough for a few small objects, so that most messages never grow their tape.
const FIRST_BYTES: usize = 256;

/// The bytes are `MaybeUninit` so that padding, and the provenance of pointers, pass through.
pub(super) struct Tape(Vec<MaybeUninit<u8>>);

impl Tape {
    #[inline]
    pub fn new() -> Self {
        Tape(Vec::with_capacity(FIRST_BYTES))
    }

    /// Appends the bits of `values`.
    ///
    /// # Safety
    ///
    /// Nothing changes them meanwhile.
    #[inline]
    pub unsafe fn write<T>(&mut self, values: &[T]) {
        // SAFETY: any byte is a valid `MaybeUninit`, and the caller keeps them still.
        let bytes = unsafe { slice::from_raw_parts(values.as_ptr().cast(), size_of_val(values)) };
        self.0.extend_from_slice(bytes);
    }

    #[inline]
    pub fn reader(&self) -> Reader<'_> {
        Reader(&self.0)
    }
}

/// The rest of a tape.
pub(super) struct Reader<'a>(&'a [MaybeUninit<u8>]);

impl Reader<'_> {
    /// Copies the bits of the next `count` values to `first`.
    ///
    /// # Safety
    ///
    /// There is room for them there.
    #[inline]
    pub unsafe fn read<T>(&mut self, first: *mut T, count: usize) {
        let bytes = self.0.split_off(..count * size_of::<T>()).expect("the tape has the values");
        // SAFETY: the caller's promise.
        unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), first.cast(), bytes.len()) }
    }
}
