use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;

use foldhash::fast::RandomState;
use sump_core::gc::WeakKind;

use super::referent::Referent;
use super::table::{LazyTable, with_type};
use crate::heap::OrPanic;
use crate::{AllocError, Gc, Mutator};

/// A set of objects, by value, that keeps none of them alive: a table for interning.
///
/// ```
/// use sump::{Gc, Heap, WeakSet};
///
/// Heap::new().mutate(|m| {
///     let names = WeakSet::new();
///     let intern = |text| names.get(m, text).unwrap_or_else(|| names.intern(m, m.alloc_str(text)));
///     assert!(Gc::ptr_eq(intern("x"), intern("x")));
/// });
/// ```
pub struct WeakSet<'gc, T: ?Sized> {
    pub(super) table: LazyTable<'gc>,
    pub(super) hasher: RandomState,
    invariant: PhantomData<*mut T>,
}

impl<T: ?Sized> WeakSet<'_, T> {
    /// An empty set, which has allocated nothing.
    pub fn new() -> Self {
        WeakSet { table: LazyTable::new(), hasher: RandomState::default(), invariant: PhantomData }
    }

    /// The number of objects that have not been found dead.
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Whether there are no such objects.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl<'gc, T: ?Sized + Hash + Eq> WeakSet<'gc, T> {
    /// The object that equals `value`.
    #[inline]
    pub fn get(&self, m: Mutator<'gc>, value: &T) -> Option<Gc<'gc, T>> {
        self.find(m, self.hasher.hash_one(value), value)
    }

    /// The object in the set that equals `object`, which is added if there is none.
    #[track_caller]
    pub fn intern(&self, m: Mutator<'gc>, object: Gc<'gc, T>) -> Gc<'gc, T> {
        self.try_intern(m, object).or_panic()
    }

    /// The fallible [`intern`](Self::intern). On an error the set is unchanged.
    pub fn try_intern(
        &self,
        m: Mutator<'gc>,
        object: Gc<'gc, T>,
    ) -> Result<Gc<'gc, T>, AllocError> {
        let hash = self.hasher.hash_one(&*object);
        if let Some(equal) = self.find(m, hash, &object) {
            return Ok(equal);
        }
        self.table.insert(m, WeakKind::Weak, (hash, object), None)?;
        Ok(object)
    }

    #[inline]
    fn find(&self, m: Mutator<'gc>, hash: u64, value: &T) -> Option<Gc<'gc, T>> {
        // SAFETY: each target of this set is a `T`.
        let target = |entry| Referent::upgrade(unsafe { with_type::<T>(entry) }, m);
        self.table.find(hash, |entry| target(entry).filter(|object| **object == *value))
    }
}

impl<T: ?Sized> Default for WeakSet<'_, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: ?Sized> fmt::Debug for WeakSet<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WeakSet").field("len", &self.len()).finish_non_exhaustive()
    }
}

crate::macros::trace_as_field!(WeakSet<T>, table);
