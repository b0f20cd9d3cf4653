use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;

use crate::Gc;

/// A [`Gc`] that is compared and hashed by which object it is, and not by its value.
///
/// Use it as the key of a [`GcMap`](crate::GcMap).
#[repr(transparent)]
pub struct Identity<'gc, T: ?Sized>(pub Gc<'gc, T>);

impl<T: ?Sized> Gc<'_, T> {
    /// A well-mixed number that stays the same when the object moves. Two objects rarely share one.
    ///
    /// An object that moves after this call grows by a word.
    #[inline]
    pub fn identity_hash(this: Self) -> u64 {
        // SAFETY: the object is alive, and a `Gc` stays on its heap's thread.
        unsafe { this.object().identity_hash() }
    }
}

impl<T: ?Sized> PartialEq for Identity<'_, T> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Gc::ptr_eq(self.0, other.0)
    }
}

impl<T: ?Sized> Eq for Identity<'_, T> {}

impl<T: ?Sized> Hash for Identity<'_, T> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(Gc::identity_hash(self.0));
    }
}

impl<T: ?Sized> Deref for Identity<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: ?Sized> Copy for Identity<'_, T> {}

impl<T: ?Sized> Clone for Identity<'_, T> {
    #[inline]
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> fmt::Debug for Identity<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Identity").field(&self.0).finish()
    }
}

crate::macros::trace_as_field!(Identity<T>, 0);
