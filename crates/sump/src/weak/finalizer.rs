use std::fmt;
use std::marker::PhantomData;

use sump_core::gc::WeakKind;

use super::referent::Referent;
use super::table::{LazyTable, with_type};
use crate::heap::OrPanic;
use crate::{AllocError, Gc, Mutator};

/// Hands objects back to the program when they become unreachable.
///
/// Unlike a destructor, the program gets the object whole, with all that it reaches, inside a
/// `mutate` call of its own choosing. It may store the object again, or register it again;
/// otherwise a later collection frees it. Objects that die together are queued in no set order.
///
/// Weak edges to the object are already cleared when it is handed back. [`WeakMap`] entries for it
/// are not. A finalizer that is itself unreachable hands nothing back, nor does one whose heap
/// drops.
///
/// ```
/// use sump::{Collector, Finalizer, Heap};
///
/// let mut heap = Heap::builder().collector(Collector::Generational).build()?;
/// let files = heap.mutate(|m| {
///     let files = m.alloc(Finalizer::new());
///     files.register(m, m.alloc_str("log.txt"));
///     m.root(files)
/// });
/// heap.collect();
/// heap.mutate(|m| assert_eq!(files.get(m).pop(m).as_deref(), Some("log.txt")));
/// # Ok::<(), sump::BuildError>(())
/// ```
///
/// [`WeakMap`]: crate::WeakMap
pub struct Finalizer<'gc, T: ?Sized> {
    table: LazyTable<'gc>,
    invariant: PhantomData<*mut T>,
}

impl<'gc, T: ?Sized> Finalizer<'gc, T> {
    /// A finalizer with nothing registered, which has allocated nothing.
    pub const fn new() -> Self {
        Finalizer { table: LazyTable::new(), invariant: PhantomData }
    }

    /// Has `object` handed back once, however often it is registered before then.
    #[track_caller]
    pub fn register(&self, m: Mutator<'gc>, object: Gc<'gc, T>) {
        self.try_register(m, object).or_panic();
    }

    /// The fallible [`register`](Self::register).
    pub fn try_register(&self, m: Mutator<'gc>, object: Gc<'gc, T>) -> Result<(), AllocError> {
        if self.table.find_target(object).is_some() {
            return Ok(());
        }
        self.table.insert(m, WeakKind::Finalizer, (Gc::identity_hash(object), object), None)
    }

    /// Cancels a registration, and returns whether there was one that had not been queued yet.
    pub fn unregister(&self, m: Mutator<'gc>, object: Gc<'gc, T>) -> bool {
        let entry = self.table.find_target(object);
        entry.inspect(|&entry| self.table.remove(m, entry)).is_some()
    }

    /// Takes an object that has been found unreachable.
    pub fn pop(&self, m: Mutator<'gc>) -> Option<Gc<'gc, T>> {
        let entry = self.table.pop_finalized(m)?;
        // SAFETY: the payload was the target, which is a `T`, and the entry has kept it alive.
        entry.cell.payload().map(|object| unsafe { Referent::typed(with_type(entry), object) })
    }
}

impl<T: ?Sized> Default for Finalizer<'_, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: ?Sized> fmt::Debug for Finalizer<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Finalizer").field("registered", &self.table.len()).finish_non_exhaustive()
    }
}

crate::macros::trace_as_field!(Finalizer<T>, table);
