use std::fmt;
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::rc::Rc;

use sump_core::gc::{RootSlot, RootTable};

use super::{Gc, redirected};
use crate::{Mutator, Rebrand, Trace, Visitor, VisitorMut};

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
/// # Safety
///
/// Only the blanket implementation exists. It is not `Rebrand<'static>` itself, because the
/// compiler cannot choose between two bounds that differ only in a lifetime.
pub unsafe trait Rootable {
    /// This type, branded `'static`.
    type Rooted: ?Sized;
}

// SAFETY: this is that implementation.
unsafe impl<T: ?Sized + Rebrand<'static>> Rootable for T {
    type Rooted = T::Branded;
}

impl<'gc> Mutator<'gc> {
    /// Keeps `object` alive for as long as the result, or a clone of it, lives.
    #[inline]
    pub fn root<T: ?Sized + Rootable>(self, object: Gc<'gc, T>) -> Root<T::Rooted> {
        let table = Rc::clone(&self.state().roots);
        // SAFETY: the brand shows that the object is this heap's. Brands have no layout.
        let slot =
            unsafe { rebranded(redirected(object.raw(), table.insert(object.object()).cast())) };
        Root { slot, table, invariant: PhantomData }
    }
}

impl<T: ?Sized> Root<T> {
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
        m.state().check_owns(&self.table);
        // SAFETY: the heap is alive, so the slot holds the address of a live value. Its type is
        // `T` under this heap's brand.
        unsafe {
            let value = NonNull::new_unchecked(self.slot().value());
            Gc::from_raw(rebranded(redirected(self.slot, value)))
        }
    }

    #[inline(always)]
    fn slot(&self) -> &RootSlot {
        // SAFETY: the slot lives as long as the table.
        unsafe { self.slot.cast().as_ref() }
    }
}

/// # Safety
///
/// `T` and `U` differ only in lifetimes.
#[inline(always)]
unsafe fn rebranded<T: ?Sized, U: ?Sized>(pointer: NonNull<T>) -> NonNull<U> {
    // SAFETY: the caller's promise.
    unsafe { std::mem::transmute_copy(&pointer) }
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

// SAFETY: a root is no edge: the table reports its target.
unsafe impl<T: ?Sized + 'static> Trace<'_> for Root<T> {
    const HAS_EDGES: bool = false;

    fn trace<V: Visitor>(&self, _: &mut V) {}

    fn trace_mut<V: VisitorMut>(&mut self, _: &mut V) {}
}

// SAFETY: it is `'static`.
unsafe impl<T: ?Sized + 'static> Rebrand<'_> for Root<T> {
    type Branded = Self;
}
