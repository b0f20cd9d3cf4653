use std::borrow::Borrow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::NonNull;

use sump_core::object::{EdgeMap, Object, Slot, resolve};

use super::{Invariant, redirected};
use crate::{Rebrand, Trace, Visitor, VisitorMut};

/// A pointer to an object, valid during one [`Heap::mutate`](crate::Heap::mutate) call.
///
/// It is `Copy`, and one word for a sized `T`; so is `Option<Gc>`. As a field it is an edge that
/// is fixed at allocation: use a [`Member`](crate::Member) for one that changes.
///
/// Its own functions are associated ones, as `Rc`'s are, so that they hide no method of `T`.
#[repr(transparent)]
pub struct Gc<'gc, T: ?Sized> {
    pointer: NonNull<T>,
    brand: Invariant<'gc, T>,
}

impl<'gc, T: ?Sized> Gc<'gc, T> {
    /// # Safety
    ///
    /// `pointer`, of any colour, is to the value of a live object in the heap branded `'gc`.
    #[inline(always)]
    pub(crate) unsafe fn from_raw(pointer: NonNull<T>) -> Self {
        Gc { pointer, brand: PhantomData }
    }

    /// The value's address, after the load barrier.
    #[inline(always)]
    pub(crate) fn raw(self) -> NonNull<T> {
        // SAFETY: a `Gc` is an edge to a live object.
        redirected(self.pointer, unsafe { resolve(self.pointer.cast()) })
    }

    #[inline(always)]
    pub(crate) fn object(self) -> Object {
        // SAFETY: a `Gc` points to an object's value.
        unsafe { Object::from_value(self.raw().cast()) }
    }

    /// A reference that lasts for the rest of the `mutate` call, not only as long as `this`.
    #[inline(always)]
    #[expect(clippy::should_implement_trait, reason = "`AsRef` cannot name the brand")]
    pub fn as_ref(this: Self) -> &'gc T {
        // SAFETY: nothing is moved or freed before the call ends, and `'gc` ends with it.
        unsafe { this.raw().as_ref() }
    }

    /// The value's address, which may change at the next safepoint.
    #[inline]
    pub fn as_ptr(this: Self) -> *const T {
        this.raw().as_ptr()
    }

    /// Whether both point to the same object. Every allocation is distinct, a zero-sized one too.
    #[inline]
    pub fn ptr_eq(this: Self, other: Self) -> bool {
        this.object() == other.object()
    }
}

impl<T: ?Sized> Deref for Gc<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: as for `as_ref`.
        unsafe { self.raw().as_ref() }
    }
}

impl<T: ?Sized> Copy for Gc<'_, T> {}

impl<T: ?Sized> Clone for Gc<'_, T> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

/// Compares the values, as `Rc` does. [`Identity`](crate::Identity) compares the objects.
impl<T: ?Sized + PartialEq> PartialEq for Gc<'_, T> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T: ?Sized + Eq> Eq for Gc<'_, T> {}

impl<T: ?Sized + PartialOrd> PartialOrd for Gc<'_, T> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        T::partial_cmp(self, other)
    }
}

impl<T: ?Sized + Ord> Ord for Gc<'_, T> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        T::cmp(self, other)
    }
}

impl<T: ?Sized + Hash> Hash for Gc<'_, T> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        T::hash(self, state);
    }
}

impl<T: ?Sized> Borrow<T> for Gc<'_, T> {
    #[inline]
    fn borrow(&self) -> &T {
        self
    }
}

/// Prints the address and not the value, since a graph may have cycles.
impl<T: ?Sized> fmt::Debug for Gc<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Gc({self:p})")
    }
}

impl<T: ?Sized> fmt::Pointer for Gc<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Pointer::fmt(&self.raw().cast::<u8>(), f)
    }
}

impl<T: ?Sized + fmt::Display> fmt::Display for Gc<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

// SAFETY: it is one edge. The bound keeps another heap's brand out of the target's type.
unsafe impl<'gc, T: ?Sized + Rebrand<'gc, Branded = T>> Trace<'gc> for Gc<'gc, T> {
    const HAS_EDGES: bool = true;
    const EDGE_MAP: EdgeMap = EdgeMap::POINTER;

    #[inline(always)]
    fn trace<V: Visitor>(this: &Self, visitor: &mut V) {
        // SAFETY: a `Gc` points to a live object.
        unsafe { visitor.edge(this.object()) }
    }

    #[inline(always)]
    fn trace_mut<V: VisitorMut>(this: &mut Self, visitor: &mut V) {
        // SAFETY: a `Gc` points to a live object.
        unsafe { visitor.edge(Slot::of(NonNull::from(&mut this.pointer))) }
    }
}

// SAFETY: it replaces its own brand and those of its target.
unsafe impl<'to, T: ?Sized + Rebrand<'to>> Rebrand<'to> for Gc<'_, T> {
    type Branded = Gc<'to, T::Branded>;
}
