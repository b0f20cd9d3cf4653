//! Allocating values, slices and strings. An initialiser may itself allocate in the zone.

#![expect(clippy::mut_from_ref, reason = "each call returns new memory")]

use core::alloc::Layout;
use core::ptr::NonNull;
use core::{fmt, slice, str};

use allocator_api2::collections::{TryReserveError, TryReserveErrorKind};
use allocator_api2::vec::Vec;

use super::Zone;
use crate::ZoneError;
use crate::error::OrPanic;

impl Zone {
    /// **Runs no destructor** for `value`, which it moves into the zone.
    #[inline(always)]
    #[track_caller]
    pub fn alloc<T>(&self, value: T) -> &mut T {
        self.try_alloc(value).or_panic()
    }

    /// The fallible [`alloc`](Self::alloc). On an error `value` is dropped.
    #[inline(always)]
    pub fn try_alloc<T>(&self, value: T) -> Result<&mut T, ZoneError> {
        let mut place = self.try_alloc_layout(Layout::new::<T>())?.cast();
        // SAFETY: the memory is new, and for a `T`.
        unsafe {
            place.write(value);
            Ok(place.as_mut())
        }
    }

    /// A copy of `values`.
    #[inline]
    #[track_caller]
    pub fn alloc_slice<T: Copy>(&self, values: &[T]) -> &mut [T] {
        self.try_alloc_slice(values).or_panic()
    }

    /// The fallible [`alloc_slice`](Self::alloc_slice).
    #[inline]
    pub fn try_alloc_slice<T: Copy>(&self, values: &[T]) -> Result<&mut [T], ZoneError> {
        let first = self.try_alloc_layout(Layout::for_value(values))?.cast::<T>().as_ptr();
        // SAFETY: the memory is new, and for these values.
        unsafe {
            first.copy_from_nonoverlapping(values.as_ptr(), values.len());
            Ok(slice::from_raw_parts_mut(first, values.len()))
        }
    }

    /// A slice of what `element` makes of each index below `len`. No destructor runs for them.
    #[inline]
    #[track_caller]
    pub fn alloc_slice_with<T>(&self, len: usize, element: impl FnMut(usize) -> T) -> &mut [T] {
        self.try_alloc_slice_with(len, element).or_panic()
    }

    /// The fallible [`alloc_slice_with`](Self::alloc_slice_with).
    #[inline]
    pub fn try_alloc_slice_with<T>(
        &self,
        len: usize,
        mut element: impl FnMut(usize) -> T,
    ) -> Result<&mut [T], ZoneError> {
        let layout = Layout::array::<T>(len).map_err(|_| ZoneError::Overflow)?;
        let first = self.try_alloc_layout(layout)?.cast::<T>();
        // SAFETY: the memory is new, and each element is written before the slice is made.
        unsafe {
            (0..len).for_each(|index| first.add(index).write(element(index)));
            Ok(NonNull::slice_from_raw_parts(first, len).as_mut())
        }
    }

    /// A slice of all that `values` yields. No destructor runs for them.
    #[inline]
    #[track_caller]
    pub fn alloc_iter<T>(&self, values: impl IntoIterator<Item = T>) -> &mut [T] {
        self.try_alloc_iter(values).or_panic()
    }

    /// The fallible [`alloc_iter`](Self::alloc_iter). On an error the values so far are dropped.
    #[inline]
    pub fn try_alloc_iter<T>(
        &self,
        values: impl IntoIterator<Item = T>,
    ) -> Result<&mut [T], ZoneError> {
        let (values, mut vec) = (values.into_iter(), Vec::new_in(self));
        vec.try_reserve_exact(values.size_hint().0).map_err(|error| self.explain(error))?;
        for value in values {
            vec.try_reserve(1).map_err(|error| self.explain(error))?;
            vec.push(value);
        }
        vec.shrink_to_fit();
        Ok(vec.leak())
    }

    /// A copy of `text`.
    #[inline]
    #[track_caller]
    pub fn alloc_str(&self, text: &str) -> &mut str {
        self.try_alloc_str(text).or_panic()
    }

    /// The fallible [`alloc_str`](Self::alloc_str).
    #[inline]
    pub fn try_alloc_str(&self, text: &str) -> Result<&mut str, ZoneError> {
        // SAFETY: the bytes are a copy of a string's.
        Ok(unsafe { str::from_utf8_unchecked_mut(self.try_alloc_slice(text.as_bytes())?) })
    }

    /// The text that `format_args!` describes.
    #[track_caller]
    pub fn alloc_fmt(&self, text: fmt::Arguments<'_>) -> &mut str {
        self.try_alloc_fmt(text).or_panic()
    }

    /// The fallible [`alloc_fmt`](Self::alloc_fmt).
    pub fn try_alloc_fmt(&self, text: fmt::Arguments<'_>) -> Result<&mut str, ZoneError> {
        let mut writer = Writer { bytes: Vec::new_in(self), error: None };
        let written = fmt::write(&mut writer, text).map_err(|_| ZoneError::Format);
        // A formatter may have ignored the writer's error.
        writer.error.map_or(written, Err)?;
        writer.bytes.shrink_to_fit();
        // SAFETY: only whole strings have been written.
        Ok(unsafe { str::from_utf8_unchecked_mut(writer.bytes.leak()) })
    }

    /// The cause of a failure to grow a vector in this zone.
    #[cold]
    pub(crate) fn explain(&self, error: TryReserveError) -> ZoneError {
        match error.kind() {
            TryReserveErrorKind::CapacityOverflow => ZoneError::Overflow,
            TryReserveErrorKind::AllocError { .. } => self.last_error(),
        }
    }
}

struct Writer<'z> {
    bytes: Vec<u8, &'z Zone>,
    error: Option<ZoneError>,
}

impl fmt::Write for Writer<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if let Err(error) = self.bytes.try_reserve(text.len()) {
            self.error = Some(self.bytes.allocator().explain(error));
            return Err(fmt::Error);
        }
        self.bytes.extend_from_slice(text.as_bytes());
        Ok(())
    }
}
