use core::fmt;
use core::hash::{Hash, Hasher};
use core::marker::PhantomData;
use core::num::NonZero;
use core::ptr::NonNull;

/// Names an object in an [`Arena`](super::Arena). It has no lifetime, and can be stored anywhere.
///
/// Handles are equal if they name the same object. Those of slices and strings of no size may be too.
pub struct Handle<T: ?Sized> {
    pub(super) pointer: NonNull<T>,
    /// No other arena ever has this number.
    pub(super) arena: NonZero<usize>,
    pub(super) invariant: PhantomData<*mut T>,
}

// SAFETY: only the arena follows the pointer, and it stays on its thread.
unsafe impl<T: ?Sized> Send for Handle<T> {}
// SAFETY: as above.
unsafe impl<T: ?Sized> Sync for Handle<T> {}

impl<T: ?Sized> Handle<T> {
    fn key(self) -> (NonZero<usize>, NonZero<usize>) {
        (self.arena, self.pointer.addr())
    }
}

impl<T: ?Sized> Copy for Handle<T> {}

impl<T: ?Sized> Clone for Handle<T> {
    #[inline]
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> PartialEq for Handle<T> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl<T: ?Sized> Eq for Handle<T> {}

impl<T: ?Sized> Hash for Handle<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl<T: ?Sized> fmt::Debug for Handle<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Handle({:p} in arena {})", self.pointer.cast::<u8>(), self.arena)
    }
}

#[cfg(feature = "trace")]
mod trace {
    use sump_core::object::{Rebrand, Trace, Visitor, VisitorMut};

    use super::super::{Arena, Handle};

    macro_rules! leaf {
        ($([$($params:tt)*] $ty:ty),*) => {$(
            // SAFETY: it is `'static`, so it holds no edge.
            unsafe impl<$($params)*> Trace<'_> for $ty {
                const HAS_EDGES: bool = false;

                fn trace<V: Visitor>(_: &Self, _: &mut V) {}

                fn trace_mut<V: VisitorMut>(_: &mut Self, _: &mut V) {}
            }

            // SAFETY: it is `'static`.
            unsafe impl<$($params)*> Rebrand<'_> for $ty {
                type Branded = Self;
            }
        )*};
    }

    leaf!([T: ?Sized + 'static] Handle<T>, [] Arena);
}
