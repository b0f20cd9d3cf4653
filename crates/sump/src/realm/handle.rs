use std::fmt;
use std::rc::{Rc, Weak};

use sump_core::gc::RootKind;

use super::Realm;
use super::registry::Record;
use super::roster::Ticket;
use crate::{Gc, Mutator, Rebrand, Root, Rootable, Trace};

/// Keeps an object and its [`Realm`] alive while something outside the heap, such as a timer or a
/// socket, may call on it. [`Mutator::open_handle`] makes one.
///
/// Dropping this value closes nothing. The handle stays open until it is [closed](Self::close), its
/// realm is [shut down](Realm::shut_down) or the heap drops, and then its hook runs, once. Clones
/// name the same handle. A closed one keeps nothing alive, so an object may hold its own.
///
/// As for a [`Root`], `T` is the object's type under the brand `'static`.
///
/// ```
/// let mut heap = sump::Heap::new();
/// let socket = heap.mutate(|m| {
///     let realm = m.alloc_realm(());
///     m.open_handle(realm, m.alloc(8080), |_, port, reason| println!("{}: {reason:?}", *port))
/// })?;
/// heap.collect();
/// heap.mutate(|m| {
///     assert_eq!(*socket.get(m).unwrap(), 8080);
///     assert!(socket.close(m));
///     assert!(socket.get(m).is_none());
/// });
/// # Ok::<(), sump::ShutDownError>(())
/// ```
#[derive(Trace)]
pub struct ActiveHandle<T: ?Sized + 'static> {
    /// The hook owns the root.
    #[trace(skip)]
    object: Weak<Root<T>>,
    #[trace(skip)]
    realm: Weak<Record>,
    #[trace(skip)]
    ticket: Ticket,
}

/// Why an [`ActiveHandle`] was closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CloseReason {
    /// The program called [`ActiveHandle::close`].
    Requested,
    /// The program called [`Realm::shut_down`].
    RealmShutDown,
    /// The heap is being dropped, and is about to destroy its objects.
    HeapDropped,
}

/// A handle was not opened, because its realm has been shut down or its heap is being dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ShutDownError;

impl fmt::Display for ShutDownError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("cannot open a handle in a realm that has been shut down; use a running realm")
    }
}

impl std::error::Error for ShutDownError {}

impl<'gc> Mutator<'gc> {
    /// Opens an [`ActiveHandle`] in `realm`, which keeps it and `object` alive.
    ///
    /// When the handle is closed, `on_close` is given the object, whole. It may do all that a
    /// `mutate` call may. Hooks never nest: if one closes other handles, they are closed at once,
    /// and their hooks run after it has returned.
    ///
    /// # Errors
    ///
    /// If the realm has been shut down, or the heap is being dropped. `on_close` is then not called.
    pub fn open_handle<D, T, F>(
        self,
        realm: Gc<'gc, Realm<D>>,
        object: Gc<'gc, T>,
        on_close: F,
    ) -> Result<ActiveHandle<T::Rooted>, ShutDownError>
    where
        Realm<D>: Rootable<Rooted: 'static>,
        T: ?Sized + Rootable<Rooted: for<'a> Rebrand<'a> + 'static>,
        F: for<'a> FnOnce(Mutator<'a>, Gc<'a, <T::Rooted as Rebrand<'a>>::Branded>, CloseReason),
        F: 'static,
    {
        let record = &realm.record;
        if !record.status.is_running() {
            return Err(ShutDownError);
        }
        let (realm_root, object_root) = (
            self.root(realm).of_kind(RootKind::Handle),
            Rc::new(self.root(object).of_kind(RootKind::Handle)),
        );
        let object = Rc::downgrade(&object_root);
        let ticket = record.handles.insert(Box::new(move |m, reason| {
            on_close(m, object_root.get(m), reason);
            drop(realm_root);
        }));
        Ok(ActiveHandle { object, realm: Rc::downgrade(record), ticket })
    }
}

impl<T: ?Sized> ActiveHandle<T> {
    /// Whether the handle has yet to be closed. It is closed by the time that its hook runs.
    pub fn is_open(&self) -> bool {
        self.ticket.is_valid()
    }

    /// The object, if the handle is open.
    ///
    /// # Panics
    ///
    /// If it is open, and `m` belongs to another heap.
    #[track_caller]
    pub fn get<'gc>(&self, m: Mutator<'gc>) -> Option<Gc<'gc, T::Branded>>
    where
        T: Rebrand<'gc>,
    {
        let root = self.object.upgrade().filter(|_| self.is_open())?;
        Some(root.get(m))
    }

    /// Closes the handle, in constant time, and runs its hook. Returns whether it was open.
    ///
    /// # Panics
    ///
    /// If it is open, and `m` belongs to another heap. If the hook panics the handle is closed all
    /// the same, the hooks of any that it closed still run, and then the first panic resumes.
    #[track_caller]
    pub fn close(&self, m: Mutator<'_>) -> bool {
        let Some(record) = self.realm.upgrade().filter(|_| self.is_open()) else { return false };
        record.check_heap(m);
        record.close(&self.ticket);
        record.registry.run_hooks(m);
        true
    }
}

impl<T: ?Sized> Clone for ActiveHandle<T> {
    fn clone(&self) -> Self {
        Self { object: self.object.clone(), realm: self.realm.clone(), ticket: self.ticket.clone() }
    }
}

impl<T: ?Sized> fmt::Debug for ActiveHandle<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ActiveHandle").field("open", &self.is_open()).finish_non_exhaustive()
    }
}
