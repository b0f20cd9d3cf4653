//! A way into the heap for types that do not implement `Trace`.

use std::ops::{Deref, DerefMut};

/// Lets any `'static` value live in a heap. Such a value holds no edge, so there is none to trace.
///
/// For a whole field, `#[trace(skip)]` does the same. This wrapper is for a foreign type that is
/// an object by itself, as in `Gc<Untraced<File>>`, or that shares a container with edges, as in
/// `Vec<(Untraced<File>, Gc<T>)>`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Untraced<T: ?Sized + 'static>(pub T);

impl<T> From<T> for Untraced<T> {
    #[inline]
    fn from(value: T) -> Self {
        Self(value)
    }
}

impl<T: ?Sized> Deref for Untraced<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: ?Sized> DerefMut for Untraced<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}
