//! `Save` for the cells. A loaded one starts as a new cell does: unarmed, and not on loan.

use std::hash::Hash;

use super::map::Entry;
use super::{GcCell, GcMap, GcRefCell, GcVec};
use crate::startup::impl_save;
use crate::{LoadError, Save};

impl_save! {
    [T: Copy + Save<'gc>] GcCell<T>,
    |schema| schema.container::<T>("GcCell"),
    |cell, saver| T::save(&cell.get(), saver),
    |loader| loader.in_cell(T::load).map(GcCell::new)
}

impl_save! {
    [T: Save<'gc>] GcRefCell<T>,
    |schema| schema.container::<T>("GcRefCell"),
    |cell, saver| T::save(&cell.borrow(saver.mutator()), saver),
    |loader| loader.in_cell(T::load).map(GcRefCell::new)
}

// Only the entries are saved. The hashes and the index are made anew, once every key is whole.
impl_save! {
    [K: Save<'gc> + Hash + Eq, V: Save<'gc>] GcMap<'gc, K, V>,
    |schema| schema.pairs::<K, V>("GcMap"),
    |map, saver| GcVec::save(&map.entries, saver),
    |loader| {
        let count = loader.count()?;
        let mut map = GcMap::new();
        if count > 0 {
            loader.allocated(map.try_index(loader.mutator(), count))?;
            map.entries = GcVec::<Entry<K, V>>::load_elements(loader, count)?;
            // SAFETY: the alias has the map's own buffers, which indexing does not replace.
            unsafe {
                let alias: Self = std::ptr::read(&map);
                loader.once_whole(move |m| {
                    alias.index_distinct(m).then_some(()).ok_or(LoadError::REPEATED_KEY)
                });
            }
        }
        Ok(map)
    }
}

impl_save! {
    [K: Save<'gc>, V: Save<'gc>] Entry<K, V>,
    |schema| <(K, V)>::describe(schema),
    |entry, saver| {
        saver.field("key", &entry.key)?;
        saver.field("value", &entry.value)
    },
    |loader| Ok(Entry { hash: 0, key: K::load(loader)?, value: V::load(loader)? })
}
