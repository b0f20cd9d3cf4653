//! A growable array, and its iterator.

mod traits;

use core::alloc::Layout;
use core::mem::ManuallyDrop;
use core::ops::RangeBounds;
use core::ptr::NonNull;

pub use traits::IntoIter;

use super::refuse_destructor;
use crate::error::OrPanic;
use crate::{Zone, ZoneError};

/// It aborts when it cannot grow, so only its fallible methods may allocate.
type Inner<'z, T> = allocator_api2::vec::Vec<T, &'z Zone>;

/// A growable array in a zone. It grows in place while it is the zone's last block.
///
/// ```
/// let zone = sump_zone::Zone::new();
/// let mut squares = sump_zone::collections::Vec::new_in(&zone);
/// squares.extend((1..4).map(|n| n * n));
/// squares.push(16);
/// assert_eq!(squares.into_slice(), [1, 4, 9, 16]);
/// ```
pub struct Vec<'z, T>(ManuallyDrop<Inner<'z, T>>);

impl<'z, T> Vec<'z, T> {
    /// An empty vector, which allocates nothing.
    #[inline]
    pub fn new_in(zone: &'z Zone) -> Self {
        const { refuse_destructor::<T>() };
        Vec(ManuallyDrop::new(Inner::new_in(zone)))
    }

    /// An empty vector with room for `capacity` elements.
    #[inline]
    #[track_caller]
    pub fn with_capacity_in(capacity: usize, zone: &'z Zone) -> Self {
        Self::try_with_capacity_in(capacity, zone).or_panic()
    }

    /// The fallible [`with_capacity_in`](Self::with_capacity_in).
    #[inline]
    pub fn try_with_capacity_in(capacity: usize, zone: &'z Zone) -> Result<Self, ZoneError> {
        let mut vec = Self::new_in(zone);
        vec.0.try_reserve_exact(capacity).map_err(|error| zone.explain(error))?;
        Ok(vec)
    }

    /// The zone that it is in.
    #[inline]
    pub fn zone(&self) -> &'z Zone {
        self.0.allocator()
    }

    /// How many elements it can hold without growing.
    #[inline]
    pub fn capacity(&self) -> usize {
        self.0.capacity()
    }

    /// Makes room for at least `additional` more elements.
    #[inline]
    #[track_caller]
    pub fn reserve(&mut self, additional: usize) {
        self.try_reserve(additional).or_panic();
    }

    /// The fallible [`reserve`](Self::reserve).
    #[inline]
    pub fn try_reserve(&mut self, additional: usize) -> Result<(), ZoneError> {
        if additional > self.capacity() - self.len() { self.grow(additional) } else { Ok(()) }
    }

    /// The call takes no reference to the vector, which can then stay in registers in a loop.
    #[inline(always)]
    fn grow(&mut self, additional: usize) -> Result<(), ZoneError> {
        let (zone, needed) = (self.zone(), self.len().saturating_add(additional));
        // SAFETY: the block is the zone's, and the larger one has its bytes.
        unsafe {
            let grown = grow_block(zone, self.block(), needed)?;
            self.move_to(grown);
        }
        Ok(())
    }

    /// All its capacity.
    #[inline(always)]
    fn block(&mut self) -> NonNull<[T]> {
        // SAFETY: a vector's pointer is not null.
        let first = unsafe { NonNull::new_unchecked(self.0.as_mut_ptr()) };
        NonNull::slice_from_raw_parts(first, self.capacity())
    }

    /// # Safety
    ///
    /// `block` is the zone's, starts with the elements, and is this vector's from now on.
    #[inline(always)]
    unsafe fn move_to(&mut self, block: NonNull<[T]>) {
        let (first, len, zone) = (block.cast().as_ptr(), self.len(), self.zone());
        // SAFETY: the caller's promise. No destructor runs for the vector that is overwritten.
        self.0 =
            ManuallyDrop::new(unsafe { Inner::from_raw_parts_in(first, len, block.len(), zone) });
    }

    /// Appends `value`.
    #[inline(always)]
    #[track_caller]
    pub fn push(&mut self, value: T) {
        self.try_push(value).or_panic();
    }

    /// The fallible [`push`](Self::push).
    #[inline(always)]
    pub fn try_push(&mut self, value: T) -> Result<(), ZoneError> {
        let len = self.0.len();
        if len == self.capacity() {
            // SAFETY: the block is the zone's, and the larger one has its bytes.
            match unsafe { double_in_place(self.zone(), self.block()) } {
                // SAFETY: as above.
                Some(doubled) => unsafe { self.move_to(doubled) },
                None => self.grow(1)?,
            }
        }
        // SAFETY: there is room for one more, which is written before it is counted.
        unsafe {
            self.0.as_mut_ptr().add(len).write(value);
            self.0.set_len(len + 1);
        }
        Ok(())
    }

    /// Puts `value` at `index`, and moves the later elements up. Panics if `index > len`.
    #[track_caller]
    pub fn insert(&mut self, index: usize, value: T) {
        self.try_insert(index, value).or_panic();
    }

    /// The [`insert`](Self::insert) that returns a lack of memory. It still panics if `index > len`.
    #[track_caller]
    pub fn try_insert(&mut self, index: usize, value: T) -> Result<(), ZoneError> {
        self.try_reserve(1).map(|()| self.0.insert(index, value))
    }

    /// Appends a clone of each of `values`.
    #[inline]
    #[track_caller]
    pub fn extend_from_slice(&mut self, values: &[T])
    where
        T: Clone,
    {
        self.try_extend_from_slice(values).or_panic();
    }

    /// The fallible [`extend_from_slice`](Self::extend_from_slice). On an error it appends nothing.
    #[inline]
    pub fn try_extend_from_slice(&mut self, values: &[T]) -> Result<(), ZoneError>
    where
        T: Clone,
    {
        self.try_reserve(values.len())?;
        let len = self.len() + values.len();
        for (place, value) in self.0.spare_capacity_mut()[..values.len()].iter_mut().zip(values) {
            place.write(value.clone());
        }
        // SAFETY: the new elements have been written.
        unsafe { self.0.set_len(len) };
        Ok(())
    }

    /// The fallible [`extend`](Extend::extend). On an error the values so far stay.
    #[inline]
    pub fn try_extend(&mut self, values: impl IntoIterator<Item = T>) -> Result<(), ZoneError> {
        let mut values = values.into_iter();
        self.try_reserve(values.size_hint().0)?;
        values.try_for_each(|value| self.try_push(value))
    }

    /// Makes the length `len`, by truncating or by appending clones of `value`.
    #[track_caller]
    pub fn resize(&mut self, len: usize, value: T)
    where
        T: Clone,
    {
        self.try_resize(len, value).or_panic();
    }

    /// The fallible [`resize`](Self::resize).
    pub fn try_resize(&mut self, len: usize, value: T) -> Result<(), ZoneError>
    where
        T: Clone,
    {
        self.try_reserve(len.saturating_sub(self.len())).map(|()| self.0.resize(len, value))
    }

    /// The fallible [`clone`](Clone::clone).
    pub fn try_clone(&self) -> Result<Self, ZoneError>
    where
        T: Clone,
    {
        let mut copy = Self::try_with_capacity_in(self.len(), self.zone())?;
        copy.try_extend_from_slice(self).map(|()| copy)
    }

    /// Takes the last element.
    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.0.pop()
    }

    /// Takes the element at `index`, and moves the later ones down. Panics if there is none.
    #[track_caller]
    pub fn remove(&mut self, index: usize) -> T {
        self.0.remove(index)
    }

    /// Takes the element at `index`, and puts the last in its place. Panics if there is none.
    #[inline]
    #[track_caller]
    pub fn swap_remove(&mut self, index: usize) -> T {
        self.0.swap_remove(index)
    }

    /// Takes the elements in `range`. Panics if it is out of bounds.
    pub fn drain(
        &mut self,
        range: impl RangeBounds<usize>,
    ) -> impl DoubleEndedIterator<Item = T> + ExactSizeIterator {
        // The inner vector checks the bounds and then asks for them again, and trusts the answer.
        self.0.drain((range.start_bound().cloned(), range.end_bound().cloned()))
    }

    /// Keeps only the elements that `keep` accepts.
    pub fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        self.0.retain(keep);
    }

    /// Keeps only the first of each run of equal elements.
    pub fn dedup(&mut self)
    where
        T: PartialEq,
    {
        self.0.dedup();
    }

    /// Keeps at most the first `len` elements.
    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.0.truncate(len);
    }

    /// Removes every element, and keeps the room.
    #[inline]
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// The elements, for as long as the zone. If it is the last block, the spare room goes back.
    #[inline]
    pub fn into_slice(mut self) -> &'z mut [T] {
        let (block, len) = (self.block(), self.len());
        // SAFETY: the block is the zone's and starts with the elements, and the vector ends here.
        unsafe {
            self.zone().resize_last(block.cast(), bytes_in(block), len * size_of::<T>());
            NonNull::slice_from_raw_parts(block.cast(), len).as_mut()
        }
    }
}

/// The capacity of a vector's first block.
const fn least_capacity<T>() -> usize {
    match size_of::<T>() {
        1 => 8,
        ..=1024 => 4,
        _ => 1,
    }
}

#[inline(always)]
fn bytes_in<T>(block: NonNull<[T]>) -> usize {
    block.len() * size_of::<T>()
}

/// The growth that copies nothing and needs no segment: a first block, or more of the zone's last.
/// It is most of the work of a short vector, so it is inline.
///
/// # Safety
///
/// As for [`grow_block`].
#[inline(always)]
unsafe fn double_in_place<T>(zone: &Zone, block: NonNull<[T]>) -> Option<NonNull<[T]>> {
    let (first, capacity) = if block.is_empty() {
        (zone.bump(Layout::array::<T>(least_capacity::<T>()).ok()?)?, least_capacity::<T>())
    } else {
        let bytes = bytes_in(block);
        // SAFETY: the caller's promise. A segment is less than half of the address space.
        (unsafe { zone.resize_last(block.cast(), bytes, 2 * bytes) }?, 2 * block.len())
    };
    Some(NonNull::slice_from_raw_parts(first.cast(), capacity))
}

/// Makes room for `needed` elements, which do not fit now, and at least doubles the block.
///
/// # Safety
///
/// The block is a vector's whole capacity in `zone`. After a success only the result is used.
#[cold]
#[inline(never)]
unsafe fn grow_block<T>(
    zone: &Zone,
    block: NonNull<[T]>,
    needed: usize,
) -> Result<NonNull<[T]>, ZoneError> {
    if size_of::<T>() == 0 {
        return Err(ZoneError::Overflow);
    }
    let capacity = needed.max(2 * block.len()).max(least_capacity::<T>());
    let new = Layout::array::<T>(capacity).map_err(|_| ZoneError::Overflow)?;
    // SAFETY: the caller's promise, and the old layout was checked when the block was made.
    let first = unsafe {
        let old = Layout::from_size_align_unchecked(bytes_in(block), align_of::<T>());
        zone.reallocate(block.cast(), old, new)
    };
    Ok(NonNull::slice_from_raw_parts(first.ok_or_else(|| zone.last_error())?.cast(), capacity))
}
