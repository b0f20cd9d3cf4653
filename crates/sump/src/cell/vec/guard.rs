//! Borrows of a vector's elements, checked at run time as a `RefCell`'s are.

use std::cell::Cell;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

const WRITING: isize = -1;

/// The number of shared borrows of a buffer, or that it has an exclusive one.
#[derive(Default)]
pub(super) struct Loans(Cell<isize>);

impl Loans {
    #[inline(always)]
    #[track_caller]
    pub fn check_readable(&self) {
        if self.0.get() == WRITING {
            refuse("read while it is borrowed for writing");
        }
    }

    #[inline(always)]
    #[track_caller]
    pub fn check_writable(&self) {
        if self.0.get() != 0 {
            refuse("changed while it is borrowed");
        }
    }
}

#[cold]
#[track_caller]
fn refuse(what: &str) -> ! {
    panic!("a `GcVec` or `GcMap` cannot be {what}; drop the guard first")
}

/// A shared borrow from a [`GcVec`](super::GcVec) or a [`GcMap`](crate::GcMap).
#[must_use]
pub struct VecRef<'a, T: ?Sized> {
    value: NonNull<T>,
    /// Nothing for a vector with no buffer, whose slice is empty.
    loans: Option<&'a Loans>,
}

impl<'a, T: ?Sized> VecRef<'a, T> {
    /// # Safety
    ///
    /// `value` stays valid for `'a` unless it is changed after a check of `loans`.
    #[inline]
    #[track_caller]
    pub(super) unsafe fn new(value: *mut T, loans: Option<&'a Loans>) -> Self {
        if let Some(loans) = loans {
            loans.check_readable();
            loans.0.set(loans.0.get().checked_add(1).expect("too many borrows of a `GcVec`"));
        }
        // SAFETY: the caller's promise.
        VecRef { value: unsafe { NonNull::new_unchecked(value) }, loans }
    }

    /// Passes the loan on to a part of the value.
    #[inline]
    pub(crate) fn map<U>(mut this: Self, part: impl FnOnce(&T) -> &U) -> VecRef<'a, U> {
        VecRef { value: NonNull::from(part(&this)), loans: this.loans.take() }
    }
}

impl<T: ?Sized> Deref for VecRef<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the loan keeps writers out.
        unsafe { self.value.as_ref() }
    }
}

impl<T: ?Sized> Drop for VecRef<'_, T> {
    #[inline]
    fn drop(&mut self) {
        if let Some(loans) = self.loans {
            loans.0.set(loans.0.get() - 1);
        }
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for VecRef<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

/// An exclusive borrow from a [`GcVec`](super::GcVec) or a [`GcMap`](crate::GcMap).
#[must_use]
pub struct VecRefMut<'a, T: ?Sized> {
    value: NonNull<T>,
    loans: Option<&'a Loans>,
    invariant: PhantomData<*mut T>,
}

impl<'a, T: ?Sized> VecRefMut<'a, T> {
    /// # Safety
    ///
    /// `value` stays valid for `'a`, and is used elsewhere only after a check of `loans`.
    #[inline]
    #[track_caller]
    pub(super) unsafe fn new(value: *mut T, loans: Option<&'a Loans>) -> Self {
        if let Some(loans) = loans {
            loans.check_writable();
            loans.0.set(WRITING);
        }
        // SAFETY: the caller's promise.
        let value = unsafe { NonNull::new_unchecked(value) };
        VecRefMut { value, loans, invariant: PhantomData }
    }

    /// Passes the loan on to a part of the value.
    #[inline]
    pub(crate) fn map<U>(mut this: Self, part: impl FnOnce(&mut T) -> &mut U) -> VecRefMut<'a, U> {
        let value = NonNull::from(part(&mut this));
        VecRefMut { value, loans: this.loans.take(), invariant: PhantomData }
    }
}

impl<T: ?Sized> Deref for VecRefMut<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the loan keeps all others out.
        unsafe { self.value.as_ref() }
    }
}

impl<T: ?Sized> DerefMut for VecRefMut<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the loan keeps all others out.
        unsafe { self.value.as_mut() }
    }
}

impl<T: ?Sized> Drop for VecRefMut<'_, T> {
    #[inline]
    fn drop(&mut self) {
        if let Some(loans) = self.loans {
            loans.0.set(0);
        }
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for VecRefMut<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}
