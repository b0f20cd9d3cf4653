use std::cell::RefCell;
use std::fmt;
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::sync::{Arc, Mutex, PoisonError};

use sump_core::gc::{RootKind, RootSlot, RootTable};
use sump_core::object::Finding;

use super::root::read_slot;
use super::{Gc, Rootable, rebranded, redirected};
use crate::heap::Extension;
use crate::{Mutator, Rebrand};

/// A root that can be sent to other threads, and cloned and dropped there.
///
/// It is read only on its heap's thread, since that takes a [`Mutator`]. When its last clone is
/// dropped, the heap lets go of the object at its next collection.
///
/// ```
/// let mut heap = sump::Heap::new();
/// let request = heap.mutate(|m| m.send_root(m.alloc_str("ping")));
/// let request = std::thread::spawn(move || request).join().unwrap();
/// heap.mutate(|m| assert_eq!(&*request.get(m), "ping"));
/// ```
pub struct SendRoot<T: ?Sized> {
    /// As in a `Root`.
    slot: NonNull<T>,
    handle: Arc<Handle>,
    invariant: PhantomData<*mut T>,
}

// SAFETY: only `get` follows the pointer, and it checks that this is the heap's thread.
unsafe impl<T: ?Sized> Send for SendRoot<T> {}
// SAFETY: as above.
unsafe impl<T: ?Sized> Sync for SendRoot<T> {}

#[derive(Clone, Copy)]
struct SlotAddress(NonNull<RootSlot>);

// SAFETY: only the heap's thread follows it.
unsafe impl Send for SlotAddress {}
// SAFETY: as above.
unsafe impl Sync for SlotAddress {}

/// The slots whose roots have been dropped. Its address is also the heap's identity.
type Inbox = Mutex<Vec<SlotAddress>>;

struct Handle {
    slot: SlotAddress,
    inbox: Arc<Inbox>,
}

impl Drop for Handle {
    fn drop(&mut self) {
        self.inbox.lock().unwrap_or_else(PoisonError::into_inner).push(self.slot);
    }
}

#[derive(Default)]
struct SendRoots {
    inbox: Arc<Inbox>,
    /// Taken from the inbox, and not released yet.
    backlog: RefCell<Vec<SlotAddress>>,
}

impl Extension for SendRoots {
    fn has_dropped_roots(&self) -> bool {
        !self.backlog.borrow().is_empty()
            || !self.inbox.lock().unwrap_or_else(PoisonError::into_inner).is_empty()
    }

    fn before_collection(&self, roots: &RootTable, most: usize) {
        let mut backlog = self.backlog.borrow_mut();
        for _ in 0..most {
            if backlog.is_empty() {
                *backlog =
                    std::mem::take(&mut self.inbox.lock().unwrap_or_else(PoisonError::into_inner));
            }
            let Some(SlotAddress(slot)) = backlog.pop() else { break };
            // SAFETY: the slot is this heap's, and its one handle has been dropped.
            unsafe { roots.release(slot.as_ref()) };
        }
    }
}

impl<'gc> Mutator<'gc> {
    /// Keeps `object` alive for as long as the result, or a clone of it, lives on any thread.
    #[must_use = "the object is kept only while the result lives"]
    pub fn send_root<T: ?Sized + Rootable>(self, object: Gc<'gc, T>) -> SendRoot<T::Rooted> {
        let send_roots = self.state().extension::<SendRoots>();
        // Releasing faster than they are made keeps dropped roots from piling up.
        send_roots.before_collection(&self.state().roots, 2);
        let inbox = Arc::clone(&send_roots.inbox);
        // SAFETY: the brand shows that the object is this heap's, and `Rooted` only changes it.
        unsafe {
            let slot = self.state().roots.insert(object.object());
            slot.as_ref().set_kind(RootKind::Send);
            let handle = Arc::new(Handle { slot: SlotAddress(slot), inbox });
            let slot = rebranded(redirected(object.raw(), slot.cast()));
            SendRoot { slot, handle, invariant: PhantomData }
        }
    }
}

impl<T: ?Sized> SendRoot<T> {
    /// The object.
    ///
    /// # Panics
    ///
    /// If `m` belongs to another heap than the object.
    #[track_caller]
    pub fn get<'gc>(&self, m: Mutator<'gc>) -> Gc<'gc, T::Branded>
    where
        T: Rebrand<'gc>,
    {
        let heap = m.state();
        heap.check_owns(&heap.roots);
        if !Arc::ptr_eq(&heap.extension::<SendRoots>().inbox, &self.handle.inbox) {
            heap.refuse_foreign_root();
        }
        // SAFETY: the slot is this heap's, and holds a `T` under its brand.
        unsafe { Gc::from_raw(rebranded(read_slot(self.slot))) }
    }
}

impl<T: ?Sized> Clone for SendRoot<T> {
    fn clone(&self) -> Self {
        SendRoot { slot: self.slot, handle: Arc::clone(&self.handle), invariant: PhantomData }
    }
}

impl<T: ?Sized> fmt::Debug for SendRoot<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SendRoot<{}>", std::any::type_name::<T>())
    }
}

crate::macros::trace_as_leaf!(SendRoot<T: ?Sized>, |root| Finding::Root(root.slot.addr().get()));
