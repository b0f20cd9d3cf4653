use std::fmt;

use sump_core::gc::RootKind;

use super::{Gc, Root, Rootable};
use crate::{Mutator, Rebrand};

/// A root whose object does not move, so that its address can be given to C.
///
/// A moving collector leaves the 32 KiB around a pinned object in place, so pin briefly or rarely.
///
/// ```
/// let mut heap = sump::Heap::new();
/// let buffer = heap.mutate(|m| m.pin(m.alloc_slice(b"bytes")));
/// let address = buffer.as_ptr();
/// heap.collect();
/// assert_eq!(heap.mutate(|m| sump::Gc::as_ptr(buffer.get(m))), address);
/// ```
pub struct Pinned<T: ?Sized> {
    root: Root<T>,
    /// In the heap's table of pins, which keeps nothing alive.
    pin: Root<T>,
}

impl<'gc> Mutator<'gc> {
    /// Keeps `object` alive and in place for as long as the result, or a clone of it, lives.
    #[must_use = "the object is kept only while the result lives"]
    pub fn pin<T: ?Sized + Rootable>(self, object: Gc<'gc, T>) -> Pinned<T::Rooted> {
        let root = self.root(object).of_kind(RootKind::Pinned);
        // SAFETY: the table is this heap's, and `Rooted` is `T` under another brand.
        Pinned { root, pin: unsafe { Root::new(self.state().pins(), object) } }
    }
}

impl<T: ?Sized> Pinned<T> {
    /// The value's address, which is valid while this and the heap live.
    ///
    /// The collector may rewrite the edges in the value at any safepoint.
    pub fn as_ptr(&self) -> *const T {
        self.pin.target().as_ptr()
    }

    /// The object.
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
        self.root.get(m)
    }
}

impl<T: ?Sized> Clone for Pinned<T> {
    fn clone(&self) -> Self {
        Pinned { root: self.root.clone(), pin: self.pin.clone() }
    }
}

impl<T: ?Sized> fmt::Debug for Pinned<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Pinned({:p})", self.as_ptr().cast::<u8>())
    }
}

crate::macros::trace_as_leaf!(Pinned<T: ?Sized>, |pinned| pinned.root.finding());
