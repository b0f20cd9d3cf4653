use std::fmt;
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::rc::Rc;

use sump_core::gc::{RootKind, RootSlot, RootTable};
use sump_core::object::Finding;

use super::{Gc, rebranded, redirected};
use crate::{Mutator, Rebrand};

/// Keeps an object alive between [`Heap::mutate`](crate::Heap::mutate) calls.
///
/// `T` is the object's type under the brand `'static`, which is only a name: [`get`](Self::get)
/// gives the object back under the brand of the current call. Roots may be cloned and dropped in
/// any order, and may outlive their heap.
///
/// A root that is stored *inside* a heap object is still a root, so a cycle through it is never
/// freed. Use a [`Gc`] or a [`Member`](crate::Member) there.
///
/// ```
/// let mut heap = sump::Heap::new();
/// let answer = heap.mutate(|m| m.root(m.alloc(42)));
/// heap.collect();
/// assert_eq!(heap.mutate(|m| *answer.get(m)), 42);
/// ```
pub struct Root<T: ?Sized> {
    /// The address of the slot, with the length or vtable of the target.
    slot: NonNull<T>,
    /// Also the heap's identity, which no later heap can have while this root lives.
    table: Rc<RootTable>,
    invariant: PhantomData<*mut T>,
}

/// Names a type as a [`Root`] holds it, for generic code. Every type with a [`Rebrand`] has it.
///
/// ```
/// use sump::{Mutator, Root, Rootable, Trace};
///
/// fn keep<'gc, T: Trace<'gc> + Rootable>(m: Mutator<'gc>, value: T) -> Root<T::Rooted> {
///     m.root(m.alloc(value))
/// }
/// ```
///
/// It is not `Rebrand<'static>` itself, because the compiler cannot choose between two bounds that
/// differ only in a lifetime. Only the blanket implementation can exist.
pub trait Rootable: Sealed {
    /// This type, branded `'static`.
    type Rooted: ?Sized;
}

/// Not exported: a root's type is taken on trust from `Rooted`.
pub trait Sealed {}

impl<T: ?Sized + Rebrand<'static>> Sealed for T {}

impl<'gc, T: ?Sized, R: ?Sized> Rootable for T
where
    T: Rebrand<'static, Branded = R>,
    // The way back lets the compiler infer an object's type from its root's.
    R: Rebrand<'gc, Branded = T>,
{
    type Rooted = R;
}

impl<'gc> Mutator<'gc> {
    /// Keeps `object` alive for as long as the result, or a clone of it, lives.
    #[inline]
    #[must_use = "the object is kept only while the result lives"]
    pub fn root<T: ?Sized + Rootable>(self, object: Gc<'gc, T>) -> Root<T::Rooted> {
        // SAFETY: the table is this heap's, and `Rooted` is `T` under another brand.
        unsafe { Root::new(&self.state().roots, object) }
    }
}

impl<T: ?Sized> Root<T> {
    /// # Safety
    ///
    /// `table` belongs to the object's heap, and `T` is `U` under the brand `'static`.
    #[inline]
    pub(crate) unsafe fn new<U: ?Sized>(table: &Rc<RootTable>, object: Gc<'_, U>) -> Self {
        // SAFETY: the caller's promise.
        let slot =
            unsafe { rebranded(redirected(object.raw(), table.insert(object.object()).cast())) };
        Root { slot, table: Rc::clone(table), invariant: PhantomData }
    }

    /// The object. The result does not borrow the root.
    ///
    /// # Panics
    ///
    /// If `m` belongs to another heap than the object.
    #[inline]
    #[track_caller]
    pub fn get<'gc>(&self, m: Mutator<'gc>) -> Gc<'gc, T::Branded>
    where
        T: Rebrand<'gc>,
    {
        // SAFETY: that is what `Branded` is.
        unsafe { self.get_as(m) }
    }

    /// # Safety
    ///
    /// `U` is `T` under the brand `'gc`.
    #[inline]
    #[track_caller]
    pub(crate) unsafe fn get_as<'gc, U: ?Sized>(&self, m: Mutator<'gc>) -> Gc<'gc, U> {
        m.state().check_owns(&self.table);
        // SAFETY: the heap is alive, so the target is. The caller vouches for its type.
        unsafe { Gc::from_raw(rebranded(self.target())) }
    }

    /// The value, which dangles once the heap has gone.
    #[inline(always)]
    pub(super) fn target(&self) -> NonNull<T> {
        // SAFETY: the slot lives as long as the table, and this root holds a handle to it.
        unsafe { read_slot(self.slot) }
    }

    /// Says what this root is a part of, for tools.
    pub(crate) fn of_kind(self, kind: RootKind) -> Self {
        self.slot().set_kind(kind);
        self
    }

    /// What tools are told of a root that is stored in an object.
    pub(crate) fn finding(&self) -> Finding<'static> {
        Finding::Root(self.slot.addr().get())
    }

    #[inline(always)]
    fn slot(&self) -> &RootSlot {
        // SAFETY: the slot lives as long as the table.
        unsafe { self.slot.cast().as_ref() }
    }
}

/// The target of a slot, with the length or vtable that `slot` carries.
///
/// # Safety
///
/// `slot` is the address of a slot that has a handle, on this thread.
#[inline(always)]
pub(super) unsafe fn read_slot<T: ?Sized>(slot: NonNull<T>) -> NonNull<T> {
    // SAFETY: the caller's promise.
    redirected(slot, unsafe { NonNull::new_unchecked(slot.cast::<RootSlot>().as_ref().value()) })
}

impl<T: ?Sized> Clone for Root<T> {
    #[inline]
    fn clone(&self) -> Self {
        self.slot().retain();
        Root { slot: self.slot, table: Rc::clone(&self.table), invariant: PhantomData }
    }
}

impl<T: ?Sized> Drop for Root<T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: this root held one of the slot's handles.
        unsafe { self.table.release(self.slot()) }
    }
}

impl<T: ?Sized> fmt::Debug for Root<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Root<{}>", std::any::type_name::<T>())
    }
}

crate::macros::trace_as_leaf!(Root<T: ?Sized>, |root| root.finding());
