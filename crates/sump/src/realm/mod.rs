//! Realms, and the active handles that belong to them.
//!
//! The collectors know nothing of either. A realm is an ordinary object, and an open handle is a
//! close hook that holds two roots: one for its object and one for its realm. A realm lists its
//! open handles, and a heap that has had a realm lists its realms, so that it can close their
//! handles when it drops.

mod handle;
mod registry;
mod roster;
mod status;

use std::fmt;
use std::rc::Rc;

pub use handle::{ActiveHandle, CloseReason, ShutDownError};
use registry::{Record, Registry};
pub use status::RealmStatus;

use crate::heap::OrPanic;
use crate::{AllocError, Gc, Mutator, Trace};

/// The object at the centre of a group of objects, such as a script's context: it has the group's
/// data, and owns its [active handles](ActiveHandle).
///
/// An object joins a realm by holding an edge to it. The realm dies as any object does, once
/// nothing outside reaches it and it has no open handle. If its data leads back to it, that takes a
/// collector that [frees cycles](crate::Properties::frees_cycles).
///
/// ```
/// let mut heap = sump::Heap::builder().collector(sump::Collector::Generational).build()?;
/// let status = heap.mutate(|m| {
///     let realm = m.alloc_realm(m.alloc("a global"));
///     assert_eq!(**realm.data(), "a global");
///     realm.status()
/// });
/// heap.collect();
/// assert!(!status.exists());
/// # Ok::<(), sump::BuildError>(())
/// ```
#[derive(Trace)]
pub struct Realm<T> {
    /// First, so that the status says that the realm has gone before the data is destroyed.
    #[trace(skip)]
    record: Rc<Record>,
    data: T,
}

impl<'gc> Mutator<'gc> {
    /// Allocates a [`Realm`] that holds `data`.
    ///
    /// # Panics
    ///
    /// Past the heap's limit, or if the system is out of memory.
    #[track_caller]
    pub fn alloc_realm<T: Trace<'gc>>(self, data: T) -> Gc<'gc, Realm<T>> {
        self.try_alloc_realm(data).or_panic()
    }

    /// The fallible [`alloc_realm`](Self::alloc_realm). On an error `data` is dropped.
    pub fn try_alloc_realm<T: Trace<'gc>>(self, data: T) -> Result<Gc<'gc, Realm<T>>, AllocError> {
        self.try_alloc(Realm { record: Record::new(self.state().extension::<Registry>()), data })
    }
}

impl<T> Realm<T> {
    /// The realm's data. Shutting down leaves it as it is.
    pub fn data(&self) -> &T {
        &self.data
    }

    /// A view of the realm that does not keep it alive, and that a destructor can read.
    pub fn status(&self) -> RealmStatus {
        self.record.status.clone()
    }

    /// How many of the realm's handles are open.
    pub fn handle_count(&self) -> usize {
        self.record.handles.len()
    }

    /// Closes all of the realm's handles, runs their hooks in no set order, and refuses new
    /// handles from then on. A second call does nothing.
    ///
    /// # Panics
    ///
    /// If `m` belongs to another heap than the realm. If a hook panics the others still run, and
    /// then the first panic resumes.
    #[track_caller]
    pub fn shut_down(&self, m: Mutator<'_>) {
        self.record.check_heap(m);
        self.record.shut_down(CloseReason::RealmShutDown);
        self.record.registry.run_hooks(m);
    }
}

impl<T> fmt::Debug for Realm<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Realm")
            .field("status", &self.record.status)
            .field("handle_count", &self.handle_count())
            .finish_non_exhaustive()
    }
}
