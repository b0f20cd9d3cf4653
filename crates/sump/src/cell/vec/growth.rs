//! The methods of a vector that may allocate, each with its fallible twin.

use super::{Buffer, GcVec, out_of_bounds};
use crate::heap::OrPanic;
use crate::{AllocError, Mutator, Trace};

const FIRST_CAPACITY: usize = 4;

impl<'gc, T: Trace<'gc>> GcVec<'gc, T> {
    /// An empty vector with room for `capacity` elements.
    #[inline]
    #[track_caller]
    pub fn with_capacity(m: Mutator<'gc>, capacity: usize) -> Self {
        Self::try_with_capacity(m, capacity).or_panic()
    }

    /// The fallible [`with_capacity`](Self::with_capacity).
    #[inline]
    pub fn try_with_capacity(m: Mutator<'gc>, capacity: usize) -> Result<Self, AllocError> {
        let buffer = if capacity > 0 { Some(Buffer::new(m, capacity)?.0) } else { None };
        Ok(GcVec { buffer: buffer.into() })
    }

    /// Appends an element.
    #[inline]
    #[track_caller]
    pub fn push(&self, m: Mutator<'gc>, value: T) {
        self.try_push(m, value).or_panic();
    }

    /// The fallible [`push`](Self::push). On an error the vector is unchanged.
    #[inline]
    #[track_caller]
    pub fn try_push(&self, m: Mutator<'gc>, value: T) -> Result<(), AllocError> {
        let buffer = self.with_room(m, 1)?;
        let len = buffer.len();
        // SAFETY: there is room for the element.
        unsafe {
            buffer.before_write(m, len);
            buffer.element(len).write(value);
            buffer.set_len(len + 1);
        }
        Ok(())
    }

    /// Puts an element at `index`, and shifts those after it.
    ///
    /// # Panics
    ///
    /// If `index` is greater than the length.
    #[track_caller]
    pub fn insert(&self, m: Mutator<'gc>, index: usize, value: T) {
        self.try_insert(m, index, value).or_panic();
    }

    /// The fallible [`insert`](Self::insert). On an error the vector is unchanged.
    #[track_caller]
    pub fn try_insert(&self, m: Mutator<'gc>, index: usize, value: T) -> Result<(), AllocError> {
        let len = self.len();
        if index > len {
            out_of_bounds(index, len);
        }
        let buffer = self.with_room(m, 1)?;
        // SAFETY: there is room for one more, nothing is borrowed, and the gap is filled.
        unsafe {
            buffer.before_writes(m, index..len + 1);
            buffer.element(index).copy_to(buffer.element(index + 1), len - index);
            buffer.element(index).write(value);
            buffer.set_len(len + 1);
        }
        Ok(())
    }

    /// Appends each of `values`.
    #[track_caller]
    pub fn extend(&self, m: Mutator<'gc>, values: impl IntoIterator<Item = T>) {
        self.try_extend(m, values).or_panic();
    }

    /// The fallible [`extend`](Self::extend). On an error the values appended so far stay.
    #[track_caller]
    pub fn try_extend(
        &self,
        m: Mutator<'gc>,
        values: impl IntoIterator<Item = T>,
    ) -> Result<(), AllocError> {
        let mut values = values.into_iter();
        self.try_reserve(m, values.size_hint().0)?;
        values.try_for_each(|value| self.try_push(m, value))
    }

    /// Makes the length `len`, by truncating or by appending clones of `value`.
    #[track_caller]
    pub fn resize(&self, m: Mutator<'gc>, len: usize, value: T)
    where
        T: Clone,
    {
        self.try_resize(m, len, value).or_panic();
    }

    /// The fallible [`resize`](Self::resize). On an error the vector is unchanged.
    #[track_caller]
    pub fn try_resize(&self, m: Mutator<'gc>, len: usize, value: T) -> Result<(), AllocError>
    where
        T: Clone,
    {
        self.truncate(m, len);
        self.try_extend(m, std::iter::repeat_n(value, len - self.len()))
    }

    /// Makes room for at least `extra` more elements.
    #[track_caller]
    pub fn reserve(&self, m: Mutator<'gc>, extra: usize) {
        self.try_reserve(m, extra).or_panic();
    }

    /// The fallible [`reserve`](Self::reserve). On an error the vector is unchanged.
    #[track_caller]
    pub fn try_reserve(&self, m: Mutator<'gc>, extra: usize) -> Result<(), AllocError> {
        if extra > 0 {
            self.with_room(m, extra)?;
        }
        Ok(())
    }

    /// Moves the elements to a buffer with no spare room.
    #[track_caller]
    pub fn shrink_to_fit(&self, m: Mutator<'gc>) {
        self.try_shrink_to_fit(m).or_panic();
    }

    /// The fallible [`shrink_to_fit`](Self::shrink_to_fit). On an error the vector is unchanged.
    #[track_caller]
    pub fn try_shrink_to_fit(&self, m: Mutator<'gc>) -> Result<(), AllocError> {
        let Some(buffer) = self.buffer() else { return Ok(()) };
        buffer.loans().check_writable();
        match buffer.len() {
            0 => self.buffer.set(m, None),
            len if len < buffer.capacity() => _ = self.reallocate(m, len)?,
            _ => {}
        }
        Ok(())
    }

    /// A buffer that is not borrowed, and has room for `extra` more elements.
    #[inline(always)]
    #[track_caller]
    pub(super) fn with_room(
        &self,
        m: Mutator<'gc>,
        extra: usize,
    ) -> Result<Buffer<'gc, T>, AllocError> {
        if let Some(buffer) = self.buffer() {
            buffer.loans().check_writable();
            if extra <= buffer.capacity() - buffer.len() {
                return Ok(buffer);
            }
        }
        let doubled = (self.capacity() * 2).max(FIRST_CAPACITY);
        self.reallocate(m, self.len().saturating_add(extra).max(doubled))
    }

    /// Moves the elements, which are not borrowed, to a new buffer that can hold them.
    #[inline(never)]
    fn reallocate(&self, m: Mutator<'gc>, capacity: usize) -> Result<Buffer<'gc, T>, AllocError> {
        let new = Buffer::new(m, capacity)?;
        if let Some(old) = self.buffer() {
            // SAFETY: the new buffer takes the old one's place.
            unsafe { old.move_to(m, new) };
        }
        self.buffer.set(m, Some(new.0));
        Ok(new)
    }
}
