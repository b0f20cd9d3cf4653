use core::borrow::Borrow;
use core::cmp::Ordering;
use core::convert::identity;
use core::hash::{Hash, Hasher};
use core::mem::ManuallyDrop;
use core::ops::{Deref, DerefMut};
use core::{fmt, slice};

use super::Vec;
use crate::Zone;
use crate::collections::macros::{into_iterator, iterator, panicking_traits};

panicking_traits!(Vec<'_, T>, T, [T], clone where T: Clone);

impl<T> Deref for Vec<'_, T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> DerefMut for Vec<'_, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<T> AsRef<[T]> for Vec<'_, T> {
    fn as_ref(&self) -> &[T] {
        self
    }
}

impl<T> Borrow<[T]> for Vec<'_, T> {
    fn borrow(&self) -> &[T] {
        self
    }
}

impl<'z, T> IntoIterator for Vec<'z, T> {
    type Item = T;
    type IntoIter = IntoIter<'z, T>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        IntoIter(ManuallyDrop::new(ManuallyDrop::into_inner(self.0).into_iter()))
    }
}

iterator! {
    /// The elements of a [`Vec`], by value.
    IntoIter<'z, T>(ManuallyDrop<allocator_api2::vec::IntoIter<T, &'z Zone>>) -> T, identity;
    ExactSizeIterator, DoubleEndedIterator
}

into_iterator!(['a, T] &'a Vec<'_, T>, iter -> slice::Iter<'a, T>);
into_iterator!(['a, T] &'a mut Vec<'_, T>, iter_mut -> slice::IterMut<'a, T>);

/// Compares with any vector, array or slice.
impl<T: PartialEq, Other: AsRef<[T]> + ?Sized> PartialEq<Other> for Vec<'_, T> {
    fn eq(&self, other: &Other) -> bool {
        **self == *other.as_ref()
    }
}

impl<T: Eq> Eq for Vec<'_, T> {}

impl<T: PartialOrd> PartialOrd for Vec<'_, T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (**self).partial_cmp(other)
    }
}

impl<T: Ord> Ord for Vec<'_, T> {
    fn cmp(&self, other: &Self) -> Ordering {
        (**self).cmp(other)
    }
}

impl<T: Hash> Hash for Vec<'_, T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (**self).hash(state);
    }
}

impl<T: fmt::Debug> fmt::Debug for Vec<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}
