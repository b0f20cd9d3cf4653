//! A hash map, and its iterators.

use core::borrow::Borrow;
use core::fmt;
use core::hash::{BuildHasher, Hash};
use core::mem::{self, ManuallyDrop};
use core::ops::Index;

use hashbrown::{HashTable, TryReserveError, hash_table};

use super::macros::{into_iterator, iterator, panicking_traits};
use super::{DefaultHashBuilder, refuse_destructor};
use crate::error::OrPanic;
use crate::{Zone, ZoneError};

/// A hash map in a zone. The order of its entries is arbitrary.
///
/// A table that it outgrows stays until the zone is reset, so [`reserve`](Self::reserve) pays.
///
/// ```
/// let zone = sump_zone::Zone::new();
/// let mut counts = sump_zone::collections::HashMap::new_in(&zone);
/// for word in ["to", "be", "or", "not", "to", "be"] {
///     *counts.get_or_insert_with(word, || 0) += 1;
/// }
/// assert_eq!((counts["be"], counts.get("is")), (2, None));
/// ```
pub struct HashMap<'z, K, V, S = DefaultHashBuilder> {
    /// It aborts when it cannot grow, so it grows only by `try_reserve`.
    table: ManuallyDrop<HashTable<(K, V), &'z Zone>>,
    hasher: S,
}

impl<'z, K, V> HashMap<'z, K, V> {
    /// An empty map, which allocates nothing.
    #[inline]
    pub fn new_in(zone: &'z Zone) -> Self {
        Self::with_hasher_in(DefaultHashBuilder::default(), zone)
    }
}

impl<'z, K, V, S> HashMap<'z, K, V, S> {
    /// An empty map that hashes with `hasher`.
    #[inline]
    pub fn with_hasher_in(hasher: S, zone: &'z Zone) -> Self {
        const { refuse_destructor::<(K, V, S)>() };
        HashMap { table: ManuallyDrop::new(HashTable::new_in(zone)), hasher }
    }

    /// The zone that it is in.
    pub fn zone(&self) -> &'z Zone {
        self.table.allocator()
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Whether it has no entries.
    pub fn is_empty(&self) -> bool {
        self.table.is_empty()
    }

    /// The entries.
    pub fn iter(&self) -> Iter<'_, K, V> {
        Iter(self.table.iter())
    }

    /// The entries, with values that can be changed.
    pub fn iter_mut(&mut self) -> IterMut<'_, K, V> {
        IterMut(self.table.iter_mut())
    }

    /// The keys.
    pub fn keys(&self) -> impl ExactSizeIterator<Item = &K> {
        self.iter().map(|(key, _)| key)
    }

    /// The values.
    pub fn values(&self) -> impl ExactSizeIterator<Item = &V> {
        self.iter().map(|(_, value)| value)
    }

    /// Keeps only the entries that `keep` accepts.
    pub fn retain(&mut self, mut keep: impl FnMut(&K, &mut V) -> bool) {
        self.table.retain(|(key, value)| keep(key, value));
    }

    /// Removes every entry, and keeps the room.
    pub fn clear(&mut self) {
        self.table.clear();
    }
}

impl<K: Hash + Eq, V, S: BuildHasher> HashMap<'_, K, V, S> {
    /// The value of `key`.
    #[inline]
    pub fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        self.get_key_value(key).map(|(_, value)| value)
    }

    /// The stored key that equals `key`, and its value.
    #[inline]
    pub fn get_key_value<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        let (key, value) = self.table.find(self.hasher.hash_one(key), has_key(key))?;
        Some((key, value))
    }

    /// The value of `key`, to change.
    #[inline]
    pub fn get_mut<Q: Hash + Eq + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        self.table.find_mut(self.hasher.hash_one(key), has_key(key)).map(|(_, value)| value)
    }

    /// Whether `key` has a value.
    #[inline]
    pub fn contains_key<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.get(key).is_some()
    }

    /// Takes the value of `key`.
    #[inline]
    pub fn remove<Q: Hash + Eq + ?Sized>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        let entry = self.table.find_entry(self.hasher.hash_one(key), has_key(key)).ok()?;
        let ((_, value), _) = entry.remove();
        Some(value)
    }

    /// Gives `key` a value, and returns the one that it had.
    #[inline]
    #[track_caller]
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        self.try_insert(key, value).or_panic()
    }

    /// The fallible [`insert`](Self::insert). Only a new key can fail.
    #[inline]
    pub fn try_insert(&mut self, key: K, value: V) -> Result<Option<V>, ZoneError> {
        let mut new = Some(value);
        let place = self.try_get_or_insert_with(key, || new.take().expect("it is called once"))?;
        Ok(new.map(|new| mem::replace(place, new)))
    }

    /// The value of `key`, which `make` makes if there is none.
    #[inline]
    #[track_caller]
    pub fn get_or_insert_with(&mut self, key: K, make: impl FnOnce() -> V) -> &mut V {
        self.try_get_or_insert_with(key, make).or_panic()
    }

    /// The fallible [`get_or_insert_with`](Self::get_or_insert_with). Only a new key can fail.
    #[inline]
    pub fn try_get_or_insert_with(
        &mut self,
        key: K,
        make: impl FnOnce() -> V,
    ) -> Result<&mut V, ZoneError> {
        let (hash, rehash) = (self.hasher.hash_one(&key), hash_with(&self.hasher));
        let entry = match self.table.find_entry(hash, has_key(&key)) {
            Ok(entry) => entry,
            Err(absent) => {
                let table = absent.into_table();
                table.try_reserve(1, &rehash).map_err(|error| explain(table.allocator(), error))?;
                table.insert_unique(hash, (key, make()), rehash)
            }
        };
        Ok(&mut entry.into_mut().1)
    }

    /// Makes room for at least `additional` more entries.
    #[track_caller]
    pub fn reserve(&mut self, additional: usize) {
        self.try_reserve(additional).or_panic();
    }

    /// The fallible [`reserve`](Self::reserve).
    pub fn try_reserve(&mut self, additional: usize) -> Result<(), ZoneError> {
        let reserved = self.table.try_reserve(additional, hash_with(&self.hasher));
        reserved.map_err(|error| explain(self.zone(), error))
    }

    /// The fallible [`extend`](Extend::extend). On an error the entries so far stay.
    pub fn try_extend(
        &mut self,
        entries: impl IntoIterator<Item = (K, V)>,
    ) -> Result<(), ZoneError> {
        let mut entries = entries.into_iter();
        // Otherwise many of the keys may be there already.
        if self.is_empty() {
            self.try_reserve(entries.size_hint().0)?;
        }
        entries.try_for_each(|(key, value)| self.try_insert(key, value).map(drop))
    }

    /// The fallible [`clone`](Clone::clone).
    pub fn try_clone(&self) -> Result<Self, ZoneError>
    where
        K: Clone,
        V: Clone,
        S: Clone,
    {
        let mut copy = Self::with_hasher_in(self.hasher.clone(), self.zone());
        copy.try_extend(self.table.iter().cloned()).map(|()| copy)
    }
}

fn has_key<K: Borrow<Q>, V, Q: Eq + ?Sized>(key: &Q) -> impl Fn(&(K, V)) -> bool {
    move |(stored, _)| stored.borrow() == key
}

fn hash_with<K: Hash, V>(hasher: &impl BuildHasher) -> impl Fn(&(K, V)) -> u64 {
    move |(key, _)| hasher.hash_one(key)
}

#[cold]
fn explain(zone: &Zone, error: TryReserveError) -> ZoneError {
    match error {
        TryReserveError::CapacityOverflow => ZoneError::Overflow,
        TryReserveError::AllocError { .. } => zone.last_error(),
    }
}

panicking_traits!(
    HashMap<'_, K, V, S>, (K, V), [K: Hash + Eq, V, S: BuildHasher],
    clone where K: Clone, V: Clone, S: Clone
);

impl<K, V, S, Q> Index<&Q> for HashMap<'_, K, V, S>
where
    K: Hash + Eq + Borrow<Q>,
    Q: Hash + Eq + ?Sized,
    S: BuildHasher,
{
    type Output = V;

    #[inline]
    #[track_caller]
    fn index(&self, key: &Q) -> &V {
        self.get(key).expect("the key is not in the map")
    }
}

impl<K: Hash + Eq, V: PartialEq, S: BuildHasher> PartialEq for HashMap<'_, K, V, S> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().all(|(key, value)| other.get(key) == Some(value))
    }
}

impl<K: Hash + Eq, V: Eq, S: BuildHasher> Eq for HashMap<'_, K, V, S> {}

impl<K: fmt::Debug, V: fmt::Debug, S> fmt::Debug for HashMap<'_, K, V, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}

iterator! {
    /// The entries of a [`HashMap`].
    Iter<'a, K, V>(hash_table::Iter<'a, (K, V)>) -> (&'a K, &'a V), |(key, value)| (key, value);
    ExactSizeIterator
}

iterator! {
    /// The entries of a [`HashMap`], with values that can be changed.
    IterMut<'a, K, V>(hash_table::IterMut<'a, (K, V)>) -> (&'a K, &'a mut V),
    |(key, value)| (&*key, value);
    ExactSizeIterator
}

into_iterator!(['a, K, V, S] &'a HashMap<'_, K, V, S>, iter -> Iter<'a, K, V>);
into_iterator!(['a, K, V, S] &'a mut HashMap<'_, K, V, S>, iter_mut -> IterMut<'a, K, V>);
