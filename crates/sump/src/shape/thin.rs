//! One-word pointers to objects that know their own length.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::NonNull;

use sump_core::object::{EdgeMap, Object, Slot, resolve};

use super::sequence::{Sequence, WithTail};
use crate::pointer::Invariant;
use crate::{Gc, Rebrand, Trace, Visitor, VisitorMut};

/// A [`Gc`] to a `str` or a [`WithTail`] that takes one word, not two, because it reads the length
/// from the object. It keeps an interpreter's values small.
///
/// ```
/// use sump::{Heap, Thin};
///
/// Heap::new().mutate(|m| {
///     let name = Thin::new(m.alloc_str("lox"));
///     assert_eq!(&*name, "lox");
///     assert_eq!(size_of_val(&name), size_of::<usize>());
/// });
/// ```
///
/// A plain slice has no thin form, since it may be an unsized array, which stores no length. Use a
/// `WithTail<(), T>`.
#[repr(transparent)]
pub struct Thin<'gc, T: ?Sized> {
    value: NonNull<u8>,
    brand: Invariant<'gc, T>,
}

/// `str` or a [`WithTail`]. It is not exported, so no other type can have it.
///
/// # Safety
///
/// Every `Gc` of this type points to an object that stores its length.
pub unsafe trait Measured {
    #[doc(hidden)]
    fn with_length(value: NonNull<u8>, len: usize) -> NonNull<Self>;
}

// SAFETY: only `alloc_str` makes one; nothing unsizes to it.
unsafe impl Measured for str {
    #[inline(always)]
    fn with_length(value: NonNull<u8>, len: usize) -> NonNull<Self> {
        Sequence::at(value, len)
    }
}

// SAFETY: only `alloc_with_tail` makes one; it has no sized form to unsize from.
unsafe impl<H, T> Measured for WithTail<H, T> {
    #[inline(always)]
    fn with_length(value: NonNull<u8>, len: usize) -> NonNull<Self> {
        Sequence::at(value, len)
    }
}

impl<'gc, T: ?Sized + Measured> Thin<'gc, T> {
    /// The same pointer, without its length.
    #[inline(always)]
    pub fn new(object: Gc<'gc, T>) -> Self {
        Thin { value: object.raw().cast(), brand: PhantomData }
    }

    /// The same pointer, with its length.
    #[inline(always)]
    pub fn widen(this: Self) -> Gc<'gc, T> {
        // SAFETY: it came from a `Gc` of this brand, whose object stores the length that it had.
        unsafe {
            let object = this.object();
            Gc::from_raw(T::with_length(object.value(), object.length()))
        }
    }

    /// Whether both point to the same object.
    #[inline(always)]
    pub fn ptr_eq(this: Self, other: Self) -> bool {
        this.object() == other.object()
    }
}

impl<T: ?Sized> Thin<'_, T> {
    /// The target, after the load barrier.
    #[inline(always)]
    fn object(self) -> Object {
        // SAFETY: it is an edge to a live object.
        unsafe { Object::from_value(resolve(self.value)) }
    }
}

impl<T: ?Sized + Measured> Deref for Thin<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: nothing is moved or freed while a pointer of this brand can be used.
        unsafe { Self::widen(*self).raw().as_ref() }
    }
}

impl<T: ?Sized> Copy for Thin<'_, T> {}

impl<T: ?Sized> Clone for Thin<'_, T> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> fmt::Debug for Thin<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Thin({:p})", self.object().value())
    }
}

// SAFETY: it is one edge. The bound keeps another heap's brand out of the target's type.
unsafe impl<'gc, T: ?Sized + Rebrand<'gc, Branded = T>> Trace<'gc> for Thin<'gc, T> {
    const HAS_EDGES: bool = true;
    const EDGE_MAP: EdgeMap = EdgeMap::POINTER;

    #[inline(always)]
    fn trace<V: Visitor>(this: &Self, visitor: &mut V) {
        // SAFETY: it points to the value of a live object.
        unsafe { visitor.edge(this.object()) }
    }

    #[inline(always)]
    fn trace_mut<V: VisitorMut>(this: &mut Self, visitor: &mut V) {
        // SAFETY: it points to the value of a live object.
        unsafe { visitor.edge(Slot::of(NonNull::from(&mut this.value))) }
    }
}

// SAFETY: it replaces its own brand and those of its target.
unsafe impl<'to, T: ?Sized + Rebrand<'to>> Rebrand<'to> for Thin<'_, T> {
    type Branded = Thin<'to, T::Branded>;
}
