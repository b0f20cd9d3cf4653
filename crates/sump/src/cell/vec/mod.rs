//! A growable vector whose buffer is in the heap.

mod buffer;
mod growth;
mod guard;
mod pack;
mod save;
pub(super) mod stack;

use std::fmt;
use std::ptr::{self, NonNull};

use sump_core::object::EdgeMap;

use buffer::{Buffer, Head};
pub use guard::{VecRef, VecRefMut};

use crate::{Member, Mutator, Rebrand, Trace, Visitor, VisitorMut};

/// A growable vector that can change while it is shared.
///
/// It is one word, and may be a field or an object of its own. Its buffer is a heap object: it
/// counts toward the limit, and needs no destructor unless `T` does. The elements that are in it
/// when it dies are destroyed with the buffer, at a safepoint. A write makes the collector scan
/// about 128 bytes, however long the vector is.
///
/// ```
/// use sump::{GcVec, Heap};
///
/// Heap::new().mutate(|m| {
///     let squares = m.alloc(GcVec::new());
///     squares.extend(m, (1..=3).map(|n| m.alloc(n * n)));
///     squares.set(m, 0, m.alloc(0));
///     assert_eq!(squares.iter().map(|square| *square).sum::<i32>(), 13);
/// });
/// ```
///
/// # Panics
///
/// As with a `RefCell`, a change panics while a [`VecRef`] or [`VecRefMut`] lives, and reading an
/// element panics while a `VecRefMut` does. A method that allocates panics past the heap's limit,
/// and has a `try_` twin.
#[repr(transparent)]
pub struct GcVec<'gc, T> {
    buffer: Member<'gc, Head<T>>,
}

impl<'gc, T> GcVec<'gc, T> {
    /// An empty vector, which has allocated nothing.
    #[inline]
    pub const fn new() -> Self {
        GcVec { buffer: Member::null() }
    }

    /// The number of elements.
    #[inline]
    pub fn len(&self) -> usize {
        self.buffer().map_or(0, Buffer::len)
    }

    /// Whether there are no elements.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many elements fit before the next allocation.
    #[inline]
    pub fn capacity(&self) -> usize {
        self.buffer().map_or(0, Buffer::capacity)
    }

    #[inline(always)]
    fn buffer(&self) -> Option<Buffer<'gc, T>> {
        self.buffer.get().map(Buffer)
    }

    /// Panics if the elements are lent for writing.
    #[inline]
    #[track_caller]
    pub(super) fn check_readable(&self) {
        if let Some(buffer) = self.buffer() {
            buffer.loans().check_readable();
        }
    }

    /// The buffer, if it has an element at `index`.
    #[inline(always)]
    fn holding(&self, index: usize) -> Option<Buffer<'gc, T>> {
        self.buffer().filter(|buffer| index < buffer.len())
    }

    /// The buffer, which has an element at `index` and may be changed.
    #[inline(always)]
    #[track_caller]
    fn writable_at(&self, index: usize) -> Buffer<'gc, T> {
        let Some(buffer) = self.holding(index) else { out_of_bounds(index, self.len()) };
        buffer.loans().check_writable();
        buffer
    }

    fn elements(&self) -> *mut [T] {
        let first = self.buffer().map_or(NonNull::dangling().as_ptr(), |buffer| buffer.element(0));
        ptr::slice_from_raw_parts_mut(first, self.len())
    }
}

impl<'gc, T: Copy> GcVec<'gc, T> {
    /// A copy of the element at `index`.
    #[inline]
    #[track_caller]
    pub fn get(&self, index: usize) -> Option<T> {
        let buffer = self.holding(index)?;
        buffer.loans().check_readable();
        // SAFETY: the element is initialised, and is not being written.
        Some(unsafe { buffer.element(index).read() })
    }

    /// A copy of the first element.
    #[inline]
    #[track_caller]
    pub fn first(&self) -> Option<T> {
        self.get(0)
    }

    /// A copy of the last element.
    #[inline]
    #[track_caller]
    pub fn last(&self) -> Option<T> {
        self.get(self.len().checked_sub(1)?)
    }

    /// Copies of the elements. The vector may change meanwhile: each step reads the next index.
    #[inline]
    pub fn iter(&self) -> VecIter<'_, 'gc, T> {
        VecIter { vec: self, next: 0 }
    }
}

impl<'gc, T: Trace<'gc>> GcVec<'gc, T> {
    /// Changes the element at `index`.
    ///
    /// # Panics
    ///
    /// If there is no such element.
    #[inline]
    #[track_caller]
    pub fn set(&self, m: Mutator<'gc>, index: usize, value: T) {
        self.replace(m, index, value);
    }

    /// Changes the element at `index`, and returns the previous one.
    ///
    /// # Panics
    ///
    /// If there is no such element.
    #[inline]
    #[track_caller]
    pub fn replace(&self, m: Mutator<'gc>, index: usize, value: T) -> T {
        let buffer = self.writable_at(index);
        // SAFETY: the element is initialised, and is not borrowed.
        unsafe {
            buffer.before_write(m, index);
            buffer.element(index).replace(value)
        }
    }

    /// Removes the last element.
    #[inline]
    #[track_caller]
    pub fn pop(&self, m: Mutator<'gc>) -> Option<T> {
        let last = self.len().checked_sub(1)?;
        let buffer = self.writable_at(last);
        // SAFETY: the element is initialised and not borrowed, and the buffer gives it up.
        unsafe {
            buffer.before_write(m, last);
            buffer.set_len(last);
            Some(buffer.element(last).read())
        }
    }

    /// Removes the element at `index`, and shifts those after it.
    ///
    /// # Panics
    ///
    /// If there is no such element.
    #[track_caller]
    pub fn remove(&self, m: Mutator<'gc>, index: usize) -> T {
        let buffer = self.writable_at(index);
        let len = buffer.len();
        // SAFETY: these elements are initialised and not borrowed, and the gap is closed.
        unsafe {
            buffer.before_writes(m, index..len);
            let removed = buffer.element(index).read();
            buffer.element(index + 1).copy_to(buffer.element(index), len - index - 1);
            buffer.set_len(len - 1);
            removed
        }
    }

    /// Removes the element at `index`, and puts the last one in its place.
    ///
    /// # Panics
    ///
    /// If there is no such element.
    #[track_caller]
    pub fn swap_remove(&self, m: Mutator<'gc>, index: usize) -> T {
        let is_last = self.writable_at(index).len() - 1 == index;
        let last = self.pop(m).expect("the vector has an element");
        if is_last { last } else { self.replace(m, index, last) }
    }

    /// Drops the elements from `len` on, the last one first.
    #[track_caller]
    pub fn truncate(&self, m: Mutator<'gc>, len: usize) {
        if std::mem::needs_drop::<T>() {
            // One at a time, so that the vector is whole whenever a destructor runs.
            while self.len() > len {
                self.pop(m);
            }
        } else if self.len() > len {
            let buffer = self.writable_at(len);
            // SAFETY: the length only shrinks.
            unsafe {
                buffer.before_writes(m, len..buffer.len());
                buffer.set_len(len);
            }
        }
    }

    /// Drops the elements for which `keep` returns false, and keeps the order of the others.
    ///
    /// The vector is lent for writing while `keep` runs. If that panics, no element is dropped,
    /// but those that it has refused may be out of order.
    #[track_caller]
    pub fn retain(&self, m: Mutator<'gc>, mut keep: impl FnMut(&T) -> bool) {
        let (mut elements, mut kept) = (self.as_mut_slice(m), 0);
        for index in 0..elements.len() {
            if keep(&elements[index]) {
                elements.swap(kept, index);
                kept += 1;
            }
        }
        drop(elements);
        self.truncate(m, kept);
    }

    /// Drops every element.
    #[track_caller]
    pub fn clear(&self, m: Mutator<'gc>) {
        self.truncate(m, 0);
    }

    /// Lends the element at `index` for reading.
    #[inline]
    #[track_caller]
    pub fn borrow(&self, m: Mutator<'gc>, index: usize) -> Option<VecRef<'_, T>> {
        let buffer = self.holding(index)?;
        // SAFETY: the element is initialised, and every change checks the loans.
        unsafe {
            buffer.before_lending(m, index..index + 1);
            Some(VecRef::new(buffer.element(index), Some(buffer.loans())))
        }
    }

    /// Lends the element at `index` for writing.
    #[inline]
    #[track_caller]
    pub fn borrow_mut(&self, m: Mutator<'gc>, index: usize) -> Option<VecRefMut<'_, T>> {
        let buffer = self.holding(index)?;
        // SAFETY: the element is initialised, and every access checks the loans.
        unsafe {
            buffer.before_write(m, index);
            Some(VecRefMut::new(buffer.element(index), Some(buffer.loans())))
        }
    }

    /// Lends all the elements for reading. If `T` may hold edges, this takes time in proportion to
    /// the length.
    #[track_caller]
    pub fn as_slice(&self, m: Mutator<'gc>) -> VecRef<'_, [T]> {
        // SAFETY: the elements are initialised, and every change checks the loans.
        unsafe {
            if let Some(buffer) = self.buffer() {
                buffer.before_lending(m, 0..buffer.len());
            }
            VecRef::new(self.elements(), self.buffer().map(Buffer::loans))
        }
    }

    /// Lends all the elements for writing, which counts as a write to each.
    #[track_caller]
    pub fn as_mut_slice(&self, m: Mutator<'gc>) -> VecRefMut<'_, [T]> {
        // SAFETY: the elements are initialised, and every access checks the loans.
        unsafe {
            if let Some(buffer) = self.buffer() {
                buffer.before_writes(m, 0..buffer.len());
            }
            VecRefMut::new(self.elements(), self.buffer().map(Buffer::loans))
        }
    }
}

#[cold]
#[track_caller]
fn out_of_bounds(index: usize, len: usize) -> ! {
    panic!("index {index} is out of bounds for a `GcVec` of length {len}")
}

impl<T> Default for GcVec<'_, T> {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for GcVec<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GcVec").field("len", &self.len()).finish_non_exhaustive()
    }
}

// SAFETY: it is one member, and the buffer reports the elements.
unsafe impl<'gc, T: Trace<'gc>> Trace<'gc> for GcVec<'gc, T> {
    const HAS_EDGES: bool = true;
    const EDGE_MAP: EdgeMap = EdgeMap::MEMBER;

    #[inline]
    fn trace<V: Visitor>(this: &Self, visitor: &mut V) {
        Trace::trace(&this.buffer, visitor);
    }

    #[inline]
    fn trace_mut<V: VisitorMut>(this: &mut Self, visitor: &mut V) {
        Trace::trace_mut(&mut this.buffer, visitor);
    }
}

// SAFETY: it replaces its own brand and those of its elements.
unsafe impl<'to, T: Rebrand<'to, Branded: Sized>> Rebrand<'to> for GcVec<'_, T> {
    type Branded = GcVec<'to, T::Branded>;
}

/// The iterator of [`GcVec::iter`].
#[derive(Debug)]
#[must_use]
pub struct VecIter<'a, 'gc, T> {
    vec: &'a GcVec<'gc, T>,
    next: usize,
}

impl<T> Clone for VecIter<'_, '_, T> {
    fn clone(&self) -> Self {
        VecIter { vec: self.vec, next: self.next }
    }
}

impl<T: Copy> Iterator for VecIter<'_, '_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.vec.get(self.next).inspect(|_| self.next += 1)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.vec.len().saturating_sub(self.next), None)
    }
}

impl<'a, 'gc, T: Copy> IntoIterator for &'a GcVec<'gc, T> {
    type Item = T;
    type IntoIter = VecIter<'a, 'gc, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
