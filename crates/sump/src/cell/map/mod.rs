//! A hash map whose keys may be edges.
//!
//! The entries lie packed in a [`GcVec`], which supplies the barriers and the borrow checks. A
//! small map is searched from end to end, and a larger one through an [`Index`]. Each entry keeps
//! its hash, so neither growth nor a collection calls the key's `Hash`.
//!
//! The program's code may panic, or use the map, whenever it is called. So it is called only while
//! the entries and the index agree, and every change goes to the entries first: if they are on
//! loan, the change panics before the index has been touched.

#![forbid(unsafe_code)]

mod growth;
mod index;

use std::borrow::Borrow;
use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::sync::LazyLock;

use foldhash::fast::RandomState;

use index::{Index, Slot};

use crate::{GcVec, Mutator, Pack, Trace, VecRef, VecRefMut};

/// A hash map that can change while it is shared, and whose keys and values may hold edges.
///
/// It is two words, and may be a field or an object of its own. Its storage is in the heap, as a
/// [`GcVec`]'s is: it counts toward the limit, needs no destructor unless `K` or `V` does, and a
/// write makes the collector scan about 128 bytes. It holds up to 2<sup>31</sup> entries.
///
/// Entries stay in the order of their insertion, except that a removal puts the last entry in the
/// removed one's place. The hash function is fast and randomly seeded, but not cryptographic.
///
/// ```
/// use sump::{GcMap, Heap};
///
/// Heap::new().mutate(|m| {
///     let ages = m.alloc(GcMap::new());
///     ages.insert(m, "oak".to_string(), m.alloc(300));
///     ages.insert(m, "birch".to_string(), m.alloc(40));
///     assert_eq!(ages.get(m, "oak").as_deref(), Some(&300));
///     assert_eq!(ages.remove(m, "birch").as_deref(), Some(&40));
///     assert_eq!(ages.len(), 1);
/// });
/// ```
///
/// A key's hash must not change while it is in the map, so it must not depend on an address:
/// objects move. If it does change, or `Hash` and `Eq` disagree, lookups may miss entries, and
/// nothing worse happens.
///
/// # Panics
///
/// As with a `RefCell`, a change panics while a [`VecRef`] or [`VecRefMut`] from the map lives, and
/// a lookup panics while a `VecRefMut` does. The map holds a `VecRef` itself while it calls `Eq` or
/// `Clone`. A method that allocates panics past the heap's limit, and has a `try_` twin. No panic
/// leaves the map half changed.
#[derive(Trace)]
pub struct GcMap<'gc, K, V> {
    pub(super) entries: GcVec<'gc, Entry<K, V>>,
    pub(super) index: Index<'gc>,
}

#[derive(Trace, Pack)]
pub(super) struct Entry<K, V> {
    pub hash: u32,
    pub key: K,
    pub value: V,
}

#[inline]
fn hash_of<Q: ?Sized + Hash>(key: &Q) -> u32 {
    // Maps can share a seed because their order of iteration does not depend on it.
    static SEED: LazyLock<RandomState> = LazyLock::new(RandomState::default);
    // Linear probing suffers from any pattern in the low bits, so all 64 are mixed into them.
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    (SEED.hash_one(key).wrapping_mul(GOLDEN_RATIO) >> 32) as u32
}

impl<K, V> GcMap<'_, K, V> {
    /// An empty map, which has allocated nothing.
    #[inline]
    pub const fn new() -> Self {
        GcMap { entries: GcVec::new(), index: Index::new() }
    }

    /// The number of entries.
    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there are no entries.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    #[inline]
    fn is_indexed(&self) -> bool {
        self.index.capacity() > 0
    }
}

impl<'gc, K: Trace<'gc>, V: Trace<'gc>> GcMap<'gc, K, V> {
    /// Whether there is an entry for `key`.
    #[inline]
    #[track_caller]
    pub fn contains_key<Q: ?Sized + Hash + Eq>(&self, m: Mutator<'gc>, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.position(m, hash_of(key), key).is_some()
    }

    /// A clone of the value for `key`.
    #[inline]
    #[track_caller]
    pub fn get<Q: ?Sized + Hash + Eq>(&self, m: Mutator<'gc>, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
        V: Clone,
    {
        self.borrow(m, key).as_deref().cloned()
    }

    /// Lends the value for `key` for reading.
    #[inline]
    #[track_caller]
    pub fn borrow<Q: ?Sized + Hash + Eq>(&self, m: Mutator<'gc>, key: &Q) -> Option<VecRef<'_, V>>
    where
        K: Borrow<Q>,
    {
        let entry = self.entries.borrow(m, self.position(m, hash_of(key), key)?)?;
        Some(VecRef::map(entry, |entry| &entry.value))
    }

    /// Lends the value for `key` for writing.
    #[inline]
    #[track_caller]
    pub fn borrow_mut<Q: ?Sized + Hash + Eq>(
        &self,
        m: Mutator<'gc>,
        key: &Q,
    ) -> Option<VecRefMut<'_, V>>
    where
        K: Borrow<Q>,
    {
        let entry = self.entries.borrow_mut(m, self.position(m, hash_of(key), key)?)?;
        Some(VecRefMut::map(entry, |entry| &mut entry.value))
    }

    /// Removes the entry for `key`, and returns its value.
    #[track_caller]
    pub fn remove<Q: ?Sized + Hash + Eq>(&self, m: Mutator<'gc>, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        let Entry { key, value, .. } = self.remove_at(m, self.position(m, hash_of(key), key)?);
        // If a destructor panicked while the function returned, the value would leak.
        drop(key);
        Some(value)
    }

    /// Removes the entries for which `keep` returns false. The map is lent for writing while
    /// `keep` runs.
    #[track_caller]
    pub fn retain(&self, m: Mutator<'gc>, mut keep: impl FnMut(&K, &mut V) -> bool) {
        let mut position = 0;
        while let Some(mut entry) = self.entries.borrow_mut(m, position) {
            let Entry { key, value, .. } = &mut *entry;
            if keep(key, value) {
                position += 1;
            } else {
                drop(entry);
                self.remove_at(m, position);
            }
        }
    }

    /// Drops every entry, and keeps the memory.
    #[track_caller]
    pub fn clear(&self, m: Mutator<'gc>) {
        if std::mem::needs_drop::<Entry<K, V>>() {
            // One at a time, so that the map is whole whenever a destructor runs.
            while let Some(last) = self.len().checked_sub(1) {
                self.remove_at(m, last);
            }
        } else {
            self.entries.clear(m);
            self.index.clear(m);
        }
    }

    /// Clones of the keys and values.
    ///
    /// The map may change meanwhile: each step reads the next position. New entries are visited,
    /// and an entry that a removal moves to an earlier position is not.
    pub fn iter(&self, m: Mutator<'gc>) -> impl Iterator<Item = (K, V)>
    where
        K: Clone,
        V: Clone,
    {
        let entries = (0..).map_while(move |position| self.entries.borrow(m, position));
        entries.map(|entry| (entry.key.clone(), entry.value.clone()))
    }

    /// Hashes each key anew, as a copy in another heap must. It allocates nothing.
    /// If a `Hash` panics the index is incomplete, so the map is one that no one has been given yet.
    pub(super) fn rehash(&self, m: Mutator<'gc>)
    where
        K: Hash,
    {
        self.index.vacate(m);
        for (position, entry) in self.entries.as_mut_slice(m).iter_mut().enumerate() {
            entry.hash = hash_of(&entry.key);
            if self.is_indexed() {
                self.index.insert(m, Slot::new(entry.hash, position));
            }
        }
    }

    /// Hashes each key, and enters it in the index, which is vacant. It stops at a key that equals
    /// an earlier one, and returns whether there was none. No one has been given the map yet.
    pub(super) fn index_distinct(&self, m: Mutator<'gc>) -> bool
    where
        K: Hash + Eq,
    {
        for entry in self.entries.as_mut_slice(m).iter_mut() {
            entry.hash = hash_of(&entry.key);
        }
        self.entries.as_slice(m).iter().enumerate().all(|(position, entry)| {
            let first = self.position(m, entry.hash, &entry.key);
            if self.is_indexed() {
                self.index.insert(m, Slot::new(entry.hash, position));
            }
            first.is_none_or(|first| first == position)
        })
    }

    /// Where the entry for `key`, which has this hash, is.
    #[inline]
    #[track_caller]
    fn position<Q: ?Sized + Eq>(&self, m: Mutator<'gc>, hash: u32, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        let matches = |entry: &Entry<K, V>| entry.hash == hash && entry.key.borrow() == key;
        if !self.is_indexed() {
            return self.entries.as_slice(m).iter().position(matches);
        }
        self.entries.check_readable();
        self.index
            .candidates(hash)
            .find(|&position| self.entries.borrow(m, position).as_deref().is_some_and(matches))
    }

    /// Takes out the entry at `position`, and puts the last one in its place.
    #[track_caller]
    fn remove_at(&self, m: Mutator<'gc>, position: usize) -> Entry<K, V> {
        let removed = self.entries.swap_remove(m, position);
        if self.is_indexed() {
            self.index.remove(m, Slot::new(removed.hash, position));
            if let Some(moved) = self.entries.borrow(m, position) {
                self.index.repoint(m, Slot::new(moved.hash, self.len()), position);
            }
        }
        removed
    }
}

impl<K, V> Default for GcMap<'_, K, V> {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}

impl<K, V> fmt::Debug for GcMap<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GcMap").field("len", &self.len()).finish_non_exhaustive()
    }
}
