use std::fmt;
use std::marker::PhantomData;

use sump_core::gc::WeakKind;

use super::table::{Entry, LazyTable};
use crate::heap::OrPanic;
use crate::{AllocError, Gc, Mutator, Trace};

/// A map from objects, by identity, whose entries last only as long as their keys.
///
/// An entry is an *ephemeron*: its value is kept alive by the map and the key together, so a value
/// that refers to its own key keeps neither. The collection that frees a key removes its entry.
/// Each value is an object of its own.
///
/// ```
/// use sump::{Collector, Gc, Heap, WeakMap};
///
/// let mut heap = Heap::builder().collector(Collector::Generational).build()?;
/// let notes = heap.mutate(|m| {
///     let (notes, key) = (m.alloc(WeakMap::new()), m.alloc_str("key"));
///     notes.insert(m, key, (key, 1));
///     assert_eq!(notes.get(m, key).unwrap().1, 1);
///     m.root(notes)
/// });
/// heap.collect();
/// assert!(heap.mutate(|m| notes.get(m).is_empty()));
/// # Ok::<(), sump::BuildError>(())
/// ```
pub struct WeakMap<'gc, K: ?Sized, V> {
    pub(super) table: LazyTable<'gc>,
    invariant: PhantomData<(*mut K, *mut V)>,
}

impl<'gc, K: ?Sized, V> WeakMap<'gc, K, V> {
    /// An empty map, which has allocated nothing.
    pub const fn new() -> Self {
        WeakMap { table: LazyTable::new(), invariant: PhantomData }
    }

    /// The number of entries whose keys have not been found dead.
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Whether there are no such entries.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether there is an entry for `key`.
    #[inline]
    pub fn contains_key(&self, m: Mutator<'gc>, key: Gc<'gc, K>) -> bool {
        self.get(m, key).is_some()
    }

    /// The value for `key`.
    #[inline]
    pub fn get(&self, _m: Mutator<'gc>, key: Gc<'gc, K>) -> Option<Gc<'gc, V>> {
        Self::value(self.table.find_target(key)?)
    }

    /// Removes the entry for `key`, and returns its value.
    pub fn remove(&self, m: Mutator<'gc>, key: Gc<'gc, K>) -> Option<Gc<'gc, V>> {
        let entry = self.table.find_target(key)?;
        self.table.remove(m, entry);
        Self::value(entry)
    }

    /// The value of an entry whose key the program holds, and which is therefore alive.
    pub(super) fn value(entry: Entry<'gc>) -> Option<Gc<'gc, V>> {
        // SAFETY: each payload of this map is a `V`.
        entry.cell.payload().map(|value| unsafe { Gc::from_raw(value.value().cast()) })
    }
}

impl<'gc, K: ?Sized, V: Trace<'gc>> WeakMap<'gc, K, V> {
    /// Sets the value for `key`, and returns the previous one.
    #[track_caller]
    pub fn insert(&self, m: Mutator<'gc>, key: Gc<'gc, K>, value: V) -> Option<Gc<'gc, V>> {
        self.try_insert(m, key, value).or_panic()
    }

    /// The fallible [`insert`](Self::insert). On an error the map is unchanged.
    pub fn try_insert(
        &self,
        m: Mutator<'gc>,
        key: Gc<'gc, K>,
        value: V,
    ) -> Result<Option<Gc<'gc, V>>, AllocError> {
        let (previous, value) = (self.table.find_target(key), m.try_alloc(value)?);
        self.table.insert(
            m,
            WeakKind::Ephemeron,
            (Gc::identity_hash(key), key),
            Some(value.object()),
        )?;
        Ok(previous.inspect(|&entry| self.table.remove(m, entry)).and_then(Self::value))
    }
}

impl<K: ?Sized, V> Default for WeakMap<'_, K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: ?Sized, V> fmt::Debug for WeakMap<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WeakMap").field("len", &self.len()).finish_non_exhaustive()
    }
}

crate::macros::trace_as_field!(WeakMap<K, [V]>, table);
