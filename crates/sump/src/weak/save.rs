//! `Save` for weak edges and tables. A target is saved only if the root keeps it alive anyway.
//!
//! The collector reads every listed cell. So cells and tables are allocated empty, outside the
//! scaffold, and are given their targets once those are whole.

use std::hash::Hash;

use sump_core::gc::{WeakCell, WeakKind};
use sump_core::object::Object;

use super::referent::Referent;
use super::table::LazyTable;
use super::{Weak, WeakMap, WeakMember, WeakSet};
use crate::startup::{Failed, Loader, SaveTarget, Saver, impl_save};
use crate::{Gc, LoadError, Member, Mutator, Save};

impl_save! {
    [T: ?Sized + SaveTarget<'gc>] Weak<'gc, T>,
    |schema| schema.edge::<T>("Weak"),
    |weak, saver| save_target(weak.upgrade(saver.mutator()), saver),
    |loader| {
        let target = loader.in_cell(Option::load)?;
        load_cell(target, loader).map(Weak)
    }
}

impl_save! {
    [T: ?Sized + SaveTarget<'gc>] WeakMember<'gc, T>,
    |schema| schema.edge::<T>("WeakMember"),
    |member, saver| save_target(member.get(saver.mutator()), saver),
    |loader| match loader.in_cell(Option::load)? {
        None => Ok(WeakMember::null()),
        target => Ok(WeakMember(Member::new(load_cell(target, loader)?))),
    }
}

fn save_target<'gc, T: ?Sized + SaveTarget<'gc>>(
    target: Option<Gc<'gc, T>>,
    saver: &mut Saver<'gc>,
) -> Result<(), Failed> {
    Option::save(&target.filter(|&target| saver.survivor(target).is_some()), saver)
}

fn load_cell<'gc, T: ?Sized>(
    target: Option<Gc<'gc, T>>,
    loader: &mut Loader<'_, 'gc>,
) -> Result<Gc<'gc, Referent<(), T>>, Failed> {
    let referent = loader.allocated(Referent::cleared(loader.mutator(), target))?;
    if let Some(target) = target {
        // SAFETY: a referent starts with its cell, and no reference to it exists when the task runs.
        unsafe {
            loader.once_whole(move |m| {
                let (heap, cell) = (m.state(), referent.raw().cast::<WeakCell>());
                heap.reserve_in_list(heap.weak.reserve(), size_of::<WeakCell>())?;
                cell.write(WeakCell::new(WeakKind::Weak, target.object(), None, false));
                heap.weak.register(Object::from_value(cell.cast()));
                Ok(())
            });
        }
    }
    Ok(referent)
}

impl_save! {
    [T: ?Sized + SaveTarget<'gc> + Hash + Eq] WeakSet<'gc, T>,
    |schema| schema.edge::<T>("WeakSet"),
    |set, saver| {
        // SAFETY: each target of this set is a `T`.
        let targets = unsafe { set.table.targets::<T>(saver.mutator()) };
        save_survivors(targets.map(|(target, _)| (target, target)), saver)
    },
    |loader| {
        let mut set = WeakSet::new();
        let mut alias = WeakSet::new();
        alias.hasher = set.hasher.clone();
        // SAFETY: the closure borrows nothing.
        set.table = unsafe {
            load_table(loader, move |m, table, objects: Vec<Gc<T>>| {
                alias.table = table;
                objects.into_iter().try_for_each(|object| {
                    let is_new = Gc::ptr_eq(alias.try_intern(m, object)?, object);
                    is_new.then_some(()).ok_or(LoadError::REPEATED_KEY)
                })
            })?
        };
        Ok(set)
    }
}

impl_save! {
    [K: ?Sized + SaveTarget<'gc>, V: Save<'gc>] WeakMap<'gc, K, V>,
    |schema| {
        K::describe_target(schema.text("WeakMap<"));
        V::describe(schema.text(", "));
        schema.text(">")
    },
    |map, saver| {
        // SAFETY: each target of this map is a `K`.
        let targets = unsafe { map.table.targets::<K>(saver.mutator()) };
        let pairs: Vec<_> =
            targets.filter_map(|(key, entry)| Some((key, Self::value(entry)?))).collect();
        pairs.iter().for_each(|&(key, value)| saver.ephemeron(key, value));
        save_survivors(pairs.into_iter().map(|pair| (pair.0, pair)), saver)
    },
    |loader| {
        let mut map = WeakMap::new();
        // SAFETY: the closure borrows nothing.
        map.table = unsafe {
            load_table(loader, |m, table, pairs: Vec<(Gc<K>, Gc<V>)>| {
                pairs.into_iter().try_for_each(|(key, value)| {
                    if table.find_target(key).is_some() {
                        return Err(LoadError::REPEATED_KEY);
                    }
                    let hashed = (Gc::identity_hash(key), key);
                    Ok(table.insert(m, WeakKind::Ephemeron, hashed, Some(value.object()))?)
                })
            })?
        };
        Ok(map)
    }
}

/// Saves the entries whose keys survive, in an order that does not depend on their hashes.
fn save_survivors<'gc, K: ?Sized, E: Save<'gc>>(
    entries: impl Iterator<Item = (Gc<'gc, K>, E)>,
    saver: &mut Saver<'gc>,
) -> Result<(), Failed> {
    let mut ranked: Vec<_> =
        entries.filter_map(|(key, entry)| Some((saver.survivor(key)?, entry))).collect();
    ranked.sort_unstable_by_key(|&(rank, _)| rank);
    Vec::save(&ranked.into_iter().map(|(_, entry)| entry).collect(), saver)
}

/// Loads entries, and returns a table to which `insert` will add them.
///
/// # Safety
///
/// `insert` borrows nothing.
unsafe fn load_table<'gc, E: Save<'gc>>(
    loader: &mut Loader<'_, 'gc>,
    insert: impl FnOnce(Mutator<'gc>, LazyTable<'gc>, Vec<E>) -> Result<(), LoadError>,
) -> Result<LazyTable<'gc>, Failed> {
    let (entries, table) = (loader.in_cell(Vec::<E>::load)?, LazyTable::new());
    if !entries.is_empty() {
        let alias = loader.allocated(table.alias(loader.mutator()))?;
        // SAFETY: the caller's promise.
        unsafe { loader.once_whole(move |m| insert(m, alias, entries)) };
    }
    Ok(table)
}
