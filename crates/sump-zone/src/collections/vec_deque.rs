//! A double-ended queue, and its iterators.

use core::convert::identity;
use core::iter::Chain;
use core::mem::MaybeUninit;
use core::ops::{Index, IndexMut, Range};
use core::{fmt, ptr, slice};

use super::macros::{into_iterator, iterator, panicking_traits};
use super::{Vec, refuse_destructor};
use crate::error::OrPanic;
use crate::{Zone, ZoneError};

/// A double-ended queue in a zone: a ring, which grows in place while it is the zone's last block.
///
/// ```
/// let zone = sump_zone::Zone::new();
/// let mut work = sump_zone::collections::VecDeque::new_in(&zone);
/// work.extend([2, 3]);
/// work.push_front(1);
/// assert_eq!((work.pop_front(), work.pop_back(), work[0]), (Some(1), Some(3), 2));
/// ```
pub struct VecDeque<'z, T> {
    /// None, or a power of two. The `len` from `head` on, around the end, are initialised.
    slots: Vec<'z, MaybeUninit<T>>,
    head: usize,
    len: usize,
}

impl<'z, T> VecDeque<'z, T> {
    /// An empty queue, which allocates nothing.
    #[inline]
    pub fn new_in(zone: &'z Zone) -> Self {
        const { refuse_destructor::<T>() };
        VecDeque { slots: Vec::new_in(zone), head: 0, len: 0 }
    }

    /// The zone that it is in.
    pub fn zone(&self) -> &'z Zone {
        self.slots.zone()
    }

    /// The number of elements.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether it has no elements.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Makes room for at least `additional` more elements.
    #[track_caller]
    pub fn reserve(&mut self, additional: usize) {
        self.try_reserve(additional).or_panic();
    }

    /// The fallible [`reserve`](Self::reserve).
    #[inline]
    pub fn try_reserve(&mut self, additional: usize) -> Result<(), ZoneError> {
        if additional > self.slots.len() - self.len { self.grow(additional) } else { Ok(()) }
    }

    #[cold]
    fn grow(&mut self, additional: usize) -> Result<(), ZoneError> {
        let new = self.len.checked_add(additional).and_then(usize::checked_next_power_of_two);
        let (new, old) = (new.ok_or(ZoneError::Overflow)?.max(4), self.slots.len());
        let (_, wrapped) = self.runs();
        self.slots.try_extend((old..new).map(|_| MaybeUninit::uninit()))?;
        // The ring has at least doubled, so what had wrapped around fits behind the old end.
        let (before, after) = self.slots.split_at_mut(old);
        after[wrapped.clone()].swap_with_slice(&mut before[wrapped]);
        Ok(())
    }

    /// The slot that is `offset` past the head.
    #[inline]
    fn slot(&self, offset: usize) -> usize {
        self.head.wrapping_add(offset) & self.slots.len().wrapping_sub(1)
    }

    /// The initialised slots: those from the head on, and those that have wrapped around.
    fn runs(&self) -> (Range<usize>, Range<usize>) {
        let first = self.len.min(self.slots.len() - self.head);
        (self.head..self.head + first, 0..self.len - first)
    }

    /// Puts `value` last.
    #[inline]
    #[track_caller]
    pub fn push_back(&mut self, value: T) {
        self.try_push_back(value).or_panic();
    }

    /// The fallible [`push_back`](Self::push_back).
    #[inline]
    pub fn try_push_back(&mut self, value: T) -> Result<(), ZoneError> {
        self.try_reserve(1)?;
        let slot = self.slot(self.len);
        self.slots[slot].write(value);
        self.len += 1;
        Ok(())
    }

    /// Puts `value` first.
    #[inline]
    #[track_caller]
    pub fn push_front(&mut self, value: T) {
        self.try_push_front(value).or_panic();
    }

    /// The fallible [`push_front`](Self::push_front).
    #[inline]
    pub fn try_push_front(&mut self, value: T) -> Result<(), ZoneError> {
        self.try_reserve(1)?;
        self.head = self.slot(self.slots.len() - 1);
        self.slots[self.head].write(value);
        self.len += 1;
        Ok(())
    }

    /// The fallible [`extend`](Extend::extend). On an error the values so far stay.
    pub fn try_extend(&mut self, values: impl IntoIterator<Item = T>) -> Result<(), ZoneError> {
        let mut values = values.into_iter();
        self.try_reserve(values.size_hint().0)?;
        values.try_for_each(|value| self.try_push_back(value))
    }

    /// The fallible [`clone`](Clone::clone).
    pub fn try_clone(&self) -> Result<Self, ZoneError>
    where
        T: Clone,
    {
        let mut copy = Self::new_in(self.zone());
        copy.try_extend(self.iter().cloned()).map(|()| copy)
    }

    /// Takes the first element.
    #[inline]
    pub fn pop_front(&mut self) -> Option<T> {
        // SAFETY: the element leaves the queue, so it is not read again.
        let value = unsafe { ptr::read(self.front()?) };
        (self.head, self.len) = (self.slot(1), self.len - 1);
        Some(value)
    }

    /// Takes the last element.
    #[inline]
    pub fn pop_back(&mut self) -> Option<T> {
        // SAFETY: the element leaves the queue, so it is not read again.
        let value = unsafe { ptr::read(self.back()?) };
        self.len -= 1;
        Some(value)
    }

    /// Removes every element, and keeps the room.
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// The first element.
    #[inline]
    pub fn front(&self) -> Option<&T> {
        self.get(0)
    }

    /// The last element.
    #[inline]
    pub fn back(&self) -> Option<&T> {
        self.get(self.len.checked_sub(1)?)
    }

    /// The element that has `index` others before it.
    #[inline]
    pub fn get(&self, index: usize) -> Option<&T> {
        // SAFETY: the first `len` slots from the head are initialised.
        (index < self.len).then(|| unsafe { self.slots[self.slot(index)].assume_init_ref() })
    }

    /// The same, to change.
    #[inline]
    pub fn get_mut(&mut self, index: usize) -> Option<&mut T> {
        let slot = self.slot(index);
        // SAFETY: as for `get`.
        (index < self.len).then(|| unsafe { self.slots[slot].assume_init_mut() })
    }

    /// The elements, from the front.
    pub fn iter(&self) -> Iter<'_, T> {
        let (first, wrapped) = self.runs();
        let [first, wrapped] = [&self.slots[first], &self.slots[wrapped]]
            // SAFETY: both runs are initialised.
            .map(|run| unsafe { &*(ptr::from_ref(run) as *const [T]) });
        Iter(first.iter().chain(wrapped))
    }

    /// The same, to change.
    pub fn iter_mut(&mut self) -> IterMut<'_, T> {
        let (first, wrapped) = self.runs();
        let (before, after) = self.slots.split_at_mut(first.start);
        let [first, wrapped] = [&mut after[..first.len()], &mut before[wrapped]]
            // SAFETY: both runs are initialised.
            .map(|run| unsafe { &mut *(ptr::from_mut(run) as *mut [T]) });
        IterMut(first.iter_mut().chain(wrapped))
    }
}

panicking_traits!(VecDeque<'_, T>, T, [T], clone where T: Clone);

impl<T> Index<usize> for VecDeque<'_, T> {
    type Output = T;

    #[track_caller]
    fn index(&self, index: usize) -> &T {
        self.get(index).expect("the index is past the end of the queue")
    }
}

impl<T> IndexMut<usize> for VecDeque<'_, T> {
    #[track_caller]
    fn index_mut(&mut self, index: usize) -> &mut T {
        self.get_mut(index).expect("the index is past the end of the queue")
    }
}

impl<T: PartialEq> PartialEq for VecDeque<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        self.len == other.len && self.iter().eq(other)
    }
}

impl<T: Eq> Eq for VecDeque<'_, T> {}

impl<T: fmt::Debug> fmt::Debug for VecDeque<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self).finish()
    }
}

iterator! {
    /// The elements of a [`VecDeque`].
    Iter<'a, T>(Chain<slice::Iter<'a, T>, slice::Iter<'a, T>>) -> &'a T, identity;
    ExactSizeIterator, DoubleEndedIterator
}

iterator! {
    /// The elements of a [`VecDeque`], to change.
    IterMut<'a, T>(Chain<slice::IterMut<'a, T>, slice::IterMut<'a, T>>) -> &'a mut T, identity;
    ExactSizeIterator, DoubleEndedIterator
}

into_iterator!(['a, T] &'a VecDeque<'_, T>, iter -> Iter<'a, T>);
into_iterator!(['a, T] &'a mut VecDeque<'_, T>, iter_mut -> IterMut<'a, T>);
