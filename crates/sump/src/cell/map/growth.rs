//! The methods of a map that may allocate, each with its fallible twin.

use std::hash::Hash;

use super::{Entry, GcMap, Slot, hash_of};
use crate::heap::OrPanic;
use crate::{AllocError, GcVec, Mutator, Trace};

/// The most entries that a map holds without an index, and so in one allocation.
const MOST_UNINDEXED: usize = 8;

impl<'gc, K: Trace<'gc>, V: Trace<'gc>> GcMap<'gc, K, V> {
    /// An empty map with room for `capacity` entries.
    #[inline]
    #[track_caller]
    pub fn with_capacity(m: Mutator<'gc>, capacity: usize) -> Self {
        Self::try_with_capacity(m, capacity).or_panic()
    }

    /// The fallible [`with_capacity`](Self::with_capacity).
    #[inline]
    pub fn try_with_capacity(m: Mutator<'gc>, capacity: usize) -> Result<Self, AllocError> {
        let map = GcMap { entries: GcVec::try_with_capacity(m, capacity)?, ..Self::new() };
        map.try_index(m, capacity)?;
        Ok(map)
    }

    /// Sets the value for `key`, and returns the previous one. An equal key that is in the map
    /// already stays, and nothing is then allocated.
    #[inline]
    #[track_caller]
    pub fn insert(&self, m: Mutator<'gc>, key: K, value: V) -> Option<V>
    where
        K: Hash + Eq,
    {
        self.try_insert(m, key, value).or_panic()
    }

    /// The fallible [`insert`](Self::insert). On an error the map is unchanged.
    #[inline]
    #[track_caller]
    pub fn try_insert(&self, m: Mutator<'gc>, key: K, value: V) -> Result<Option<V>, AllocError>
    where
        K: Hash + Eq,
    {
        let hash = hash_of(&key);
        if let Some(position) = self.position(m, hash, &key) {
            let mut entry = self.entries.borrow_mut(m, position).expect("the entry was just found");
            let previous = std::mem::replace(&mut entry.value, value);
            // The key's destructor may use the map, or panic.
            drop(entry);
            drop(key);
            return Ok(Some(previous));
        }
        self.try_reserve(m, 1)?;
        let slot = Slot::new(hash, self.len());
        self.entries.push(m, Entry { hash, key, value });
        if self.is_indexed() {
            self.index.insert(m, slot);
        }
        Ok(None)
    }

    /// Makes room for at least `extra` more entries.
    #[track_caller]
    pub fn reserve(&self, m: Mutator<'gc>, extra: usize) {
        self.try_reserve(m, extra).or_panic();
    }

    /// The fallible [`reserve`](Self::reserve). On an error the entries are unchanged.
    #[inline]
    #[track_caller]
    pub fn try_reserve(&self, m: Mutator<'gc>, extra: usize) -> Result<(), AllocError> {
        self.entries.try_reserve(m, extra)?;
        self.try_index(m, self.len() + extra)
    }

    /// Makes the index, if one is needed, large enough for `capacity` entries.
    #[inline]
    pub(in crate::cell) fn try_index(
        &self,
        m: Mutator<'gc>,
        capacity: usize,
    ) -> Result<(), AllocError> {
        let fits = if self.is_indexed() { self.index.capacity() } else { MOST_UNINDEXED };
        if capacity > fits { self.try_rebuild_index(m, capacity) } else { Ok(()) }
    }

    #[inline(never)]
    fn try_rebuild_index(&self, m: Mutator<'gc>, capacity: usize) -> Result<(), AllocError> {
        let entries = self.entries.as_slice(m);
        self.index.try_reset(m, capacity)?;
        for (position, entry) in entries.iter().enumerate() {
            self.index.insert(m, Slot::new(entry.hash, position));
        }
        Ok(())
    }
}
