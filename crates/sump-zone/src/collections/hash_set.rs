//! A hash set, and its iterator.

use core::borrow::Borrow;
use core::fmt;
use core::hash::{BuildHasher, Hash};

use super::macros::{into_iterator, iterator, panicking_traits};
use super::{DefaultHashBuilder, HashMap, hash_map};
use crate::error::OrPanic;
use crate::{Zone, ZoneError};

/// A hash set in a zone: a [`HashMap`] without values.
///
/// ```
/// let zone = sump_zone::Zone::new();
/// let mut seen = sump_zone::collections::HashSet::new_in(&zone);
/// assert!(seen.insert(7) && !seen.insert(7));
/// ```
pub struct HashSet<'z, T, S = DefaultHashBuilder>(HashMap<'z, T, (), S>);

impl<'z, T> HashSet<'z, T> {
    /// An empty set, which allocates nothing.
    #[inline]
    pub fn new_in(zone: &'z Zone) -> Self {
        HashSet(HashMap::new_in(zone))
    }
}

impl<'z, T, S> HashSet<'z, T, S> {
    /// An empty set that hashes with `hasher`.
    pub fn with_hasher_in(hasher: S, zone: &'z Zone) -> Self {
        HashSet(HashMap::with_hasher_in(hasher, zone))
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

    /// The elements, in an arbitrary order.
    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self.0.iter())
    }

    /// Keeps only the elements that `keep` accepts.
    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        self.0.retain(|value, ()| keep(value));
    }

    /// Removes every element, and keeps the room.
    pub fn clear(&mut self) {
        self.0.clear();
    }
}

impl<T: Hash + Eq, S: BuildHasher> HashSet<'_, T, S> {
    /// Whether it has `value`.
    #[inline]
    pub fn contains<Q: Hash + Eq + ?Sized>(&self, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.0.contains_key(value)
    }

    /// The element that equals `value`.
    #[inline]
    pub fn get<Q: Hash + Eq + ?Sized>(&self, value: &Q) -> Option<&T>
    where
        T: Borrow<Q>,
    {
        self.0.get_key_value(value).map(|(stored, ())| stored)
    }

    /// Removes `value`, and returns whether it was there.
    #[inline]
    pub fn remove<Q: Hash + Eq + ?Sized>(&mut self, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.0.remove(value).is_some()
    }

    /// Adds `value`, and returns whether it is new.
    #[inline]
    #[track_caller]
    pub fn insert(&mut self, value: T) -> bool {
        self.try_insert(value).or_panic()
    }

    /// The fallible [`insert`](Self::insert). Only a new element can fail.
    #[inline]
    pub fn try_insert(&mut self, value: T) -> Result<bool, ZoneError> {
        Ok(self.0.try_insert(value, ())?.is_none())
    }

    /// Makes room for at least `additional` more elements.
    #[track_caller]
    pub fn reserve(&mut self, additional: usize) {
        self.0.reserve(additional);
    }

    /// The fallible [`reserve`](Self::reserve).
    pub fn try_reserve(&mut self, additional: usize) -> Result<(), ZoneError> {
        self.0.try_reserve(additional)
    }

    /// The fallible [`extend`](Extend::extend). On an error the values so far stay.
    pub fn try_extend(&mut self, values: impl IntoIterator<Item = T>) -> Result<(), ZoneError> {
        self.0.try_extend(values.into_iter().map(|value| (value, ())))
    }

    /// The fallible [`clone`](Clone::clone).
    pub fn try_clone(&self) -> Result<Self, ZoneError>
    where
        T: Clone,
        S: Clone,
    {
        self.0.try_clone().map(HashSet)
    }
}

panicking_traits!(
    HashSet<'_, T, S>, T, [T: Hash + Eq, S: BuildHasher], clone where T: Clone, S: Clone
);

impl<T: Hash + Eq, S: BuildHasher> PartialEq for HashSet<'_, T, S> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T: Hash + Eq, S: BuildHasher> Eq for HashSet<'_, T, S> {}

impl<T: fmt::Debug, S> fmt::Debug for HashSet<'_, T, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self).finish()
    }
}

iterator! {
    /// The elements of a [`HashSet`].
    Iter<'a, T>(hash_map::Iter<'a, T, ()>) -> &'a T, |(value, ())| value;
    ExactSizeIterator
}

into_iterator!(['a, T, S] &'a HashSet<'_, T, S>, iter -> Iter<'a, T>);
