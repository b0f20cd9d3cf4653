//! A set in the order of its elements, and its iterator.

use core::borrow::Borrow;
use core::fmt;
use core::ops::RangeBounds;

use super::macros::{into_iterator, iterator, panicking_traits};
use super::{OrderedMap, ordered_map};
use crate::error::OrPanic;
use crate::{Zone, ZoneError};

/// A set in a zone, in the order of its elements: an [`OrderedMap`] without values.
///
/// ```
/// let zone = sump_zone::Zone::new();
/// let mut ready = sump_zone::collections::OrderedSet::new_in(&zone);
/// ready.extend([5, 2, 9, 2]);
/// assert_eq!((ready.pop_first(), ready.len()), (Some(2), 2));
/// ```
#[derive(PartialEq, Eq)]
pub struct OrderedSet<'z, T>(OrderedMap<'z, T, ()>);

impl<'z, T> OrderedSet<'z, T> {
    /// An empty set, which allocates nothing.
    #[inline]
    pub fn new_in(zone: &'z Zone) -> Self {
        OrderedSet(OrderedMap::new_in(zone))
    }

    /// The zone that it is in.
    pub fn zone(&self) -> &'z Zone {
        self.0.zone()
    }

    /// The number of elements.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether it has no elements.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The elements, in order.
    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self.0.iter())
    }

    /// The least element.
    pub fn first(&self) -> Option<&T> {
        Some(self.0.first_key_value()?.0)
    }

    /// The greatest element.
    pub fn last(&self) -> Option<&T> {
        Some(self.0.last_key_value()?.0)
    }

    /// Takes the least element.
    pub fn pop_first(&mut self) -> Option<T> {
        Some(self.0.pop_first()?.0)
    }

    /// Takes the greatest element.
    pub fn pop_last(&mut self) -> Option<T> {
        Some(self.0.pop_last()?.0)
    }

    /// Keeps only the elements that `keep` accepts, which sees them in order.
    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        self.0.retain(|value, ()| keep(value));
    }

    /// Removes every element, and keeps the room.
    pub fn clear(&mut self) {
        self.0.clear();
    }
}

impl<T: Ord> OrderedSet<'_, T> {
    /// Whether it has `value`.
    pub fn contains<Q: Ord + ?Sized>(&self, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.0.contains_key(value)
    }

    /// The elements in `range`, in order. One that ends before it starts has none.
    pub fn range<Q: Ord + ?Sized>(&self, range: impl RangeBounds<Q>) -> Iter<'_, T>
    where
        T: Borrow<Q>,
    {
        Iter(self.0.range(range))
    }

    /// Removes `value`, and returns whether it was there.
    pub fn remove<Q: Ord + ?Sized>(&mut self, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.0.remove(value).is_some()
    }

    /// Adds `value`, and returns whether it is new.
    #[track_caller]
    pub fn insert(&mut self, value: T) -> bool {
        self.try_insert(value).or_panic()
    }

    /// The fallible [`insert`](Self::insert). Only a new element can fail.
    pub fn try_insert(&mut self, value: T) -> Result<bool, ZoneError> {
        Ok(self.0.try_insert(value, ())?.is_none())
    }

    /// The fallible [`extend`](Extend::extend). On an error the values so far stay.
    pub fn try_extend(&mut self, values: impl IntoIterator<Item = T>) -> Result<(), ZoneError> {
        self.0.try_extend(values.into_iter().map(|value| (value, ())))
    }

    /// The fallible [`clone`](Clone::clone).
    pub fn try_clone(&self) -> Result<Self, ZoneError>
    where
        T: Clone,
    {
        self.0.try_clone().map(OrderedSet)
    }
}

panicking_traits!(OrderedSet<'_, T>, T, [T: Ord], clone where T: Clone);

impl<T: fmt::Debug> fmt::Debug for OrderedSet<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self).finish()
    }
}

iterator! {
    /// Elements of an [`OrderedSet`], in order.
    Iter<'a, T>(ordered_map::Iter<'a, T, ()>) -> &'a T, |(value, ())| value;
    DoubleEndedIterator
}

into_iterator!(['a, T] &'a OrderedSet<'_, T>, iter -> Iter<'a, T>);
