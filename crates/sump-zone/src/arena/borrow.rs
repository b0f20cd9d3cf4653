//! Reading and writing an arena's objects.

use core::cell::Cell;
use core::fmt;
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;

use super::{Arena, ArenaError, Handle};
use crate::error::OrPanic;

impl Arena {
    /// Lends an object for reading.
    ///
    /// # Panics
    ///
    /// If the arena has been freed or is not the handle's, or any object is lent for writing.
    #[inline(always)]
    #[track_caller]
    pub fn get<T: ?Sized>(&self, handle: Handle<T>) -> Ref<'_, T> {
        self.try_get(handle).or_panic()
    }

    /// The fallible [`get`](Self::get).
    #[inline(always)]
    pub fn try_get<T: ?Sized>(&self, handle: Handle<T>) -> Result<Ref<'_, T>, ArenaError> {
        self.check_readable(handle)?;
        Ok(Ref { value: handle.pointer, _hold: Hold::new(&self.readers) })
    }

    /// Lends an object for writing. Handles can be copied, so this has the whole arena to itself:
    /// to change objects while others are lent, give them `Cell` or `RefCell` fields.
    ///
    /// # Panics
    ///
    /// If the arena has been freed or is not the handle's, or any object is lent.
    #[inline(always)]
    #[track_caller]
    pub fn get_mut<T: ?Sized>(&self, handle: Handle<T>) -> RefMut<'_, T> {
        self.try_get_mut(handle).or_panic()
    }

    /// The fallible [`get_mut`](Self::get_mut).
    #[inline(always)]
    pub fn try_get_mut<T: ?Sized>(&self, handle: Handle<T>) -> Result<RefMut<'_, T>, ArenaError> {
        self.check_readable(handle)?;
        if self.readers.get() > 0 {
            return Err(ArenaError::Borrowed);
        }
        self.readable.set(0);
        Ok(RefMut { value: handle.pointer, arena: self, invariant: PhantomData })
    }

    /// One comparison covers every fault.
    #[inline(always)]
    fn check_readable<T: ?Sized>(&self, handle: Handle<T>) -> Result<(), ArenaError> {
        if handle.arena.get() == self.readable.get() {
            Ok(())
        } else {
            Err(self.fault(handle.arena.get()))
        }
    }

    #[cold]
    fn fault(&self, owner: usize) -> ArenaError {
        match (owner == self.number.get(), self.is_freed.get()) {
            (false, _) => ArenaError::WrongArena,
            (true, true) => ArenaError::Freed,
            (true, false) => ArenaError::BorrowedMutably,
        }
    }
}

/// Counts itself for as long as it lives.
pub(super) struct Hold<'a>(&'a Cell<u64>);

impl<'a> Hold<'a> {
    /// Forgetting one each nanosecond would take centuries to wrap the count.
    #[inline(always)]
    pub fn new(count: &'a Cell<u64>) -> Self {
        count.set(count.get() + 1);
        Hold(count)
    }
}

impl Drop for Hold<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.set(self.0.get() - 1);
    }
}

/// A shared borrow of an object, during which its arena cannot be freed.
pub struct Ref<'a, T: ?Sized> {
    value: NonNull<T>,
    _hold: Hold<'a>,
}

impl<T: ?Sized> Deref for Ref<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: the hold keeps the arena from being freed or written.
        unsafe { self.value.as_ref() }
    }
}

/// An exclusive borrow of an object, during which its arena cannot be read or freed.
pub struct RefMut<'a, T: ?Sized> {
    value: NonNull<T>,
    arena: &'a Arena,
    invariant: PhantomData<*mut T>,
}

impl<T: ?Sized> Deref for RefMut<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: the arena refuses every other borrow, and `free`.
        unsafe { self.value.as_ref() }
    }
}

impl<T: ?Sized> DerefMut for RefMut<'_, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as for `deref`.
        unsafe { self.value.as_mut() }
    }
}

impl<T: ?Sized> Drop for RefMut<'_, T> {
    #[inline(always)]
    fn drop(&mut self) {
        self.arena.readable.set(self.arena.number.get());
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for Ref<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for RefMut<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}
