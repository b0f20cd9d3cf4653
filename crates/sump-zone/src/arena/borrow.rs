//! Reading and writing an arena's objects.

use core::fmt;
use core::marker::PhantomData;
use core::num::NonZero;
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
        let loans = self.loans.get();
        if loans == Loans::none(handle.arena) {
            self.loans.set(Loans::ONE_READER);
        } else if loans.has_readers() && handle.arena == self.number {
            // Forgetting one each nanosecond would take centuries to wrap the count.
            self.loans.set(Loans(loans.0 - 1));
        } else {
            return Err(self.fault(handle.arena));
        }
        Ok(Ref { value: handle.pointer, arena: self })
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
        self.close(handle.arena)?;
        Ok(RefMut { value: handle.pointer, arena: self, invariant: PhantomData })
    }

    /// Refuses every loan from now on, if there is none and the arena is `owner`.
    #[inline(always)]
    pub(super) fn close(&self, owner: NonZero<usize>) -> Result<(), ArenaError> {
        if self.loans.get() != Loans::none(owner) {
            return Err(self.fault(owner));
        }
        self.loans.set(Loans::CLOSED);
        Ok(())
    }

    #[cold]
    fn fault(&self, owner: NonZero<usize>) -> ArenaError {
        if owner != self.number {
            ArenaError::WrongArena
        } else if self.is_freed.get() {
            ArenaError::Freed
        } else if self.loans.get().has_readers() {
            ArenaError::Borrowed
        } else {
            ArenaError::BorrowedMutably
        }
    }
}

/// What an arena has lent: its own number if nothing, so that one comparison with a handle covers
/// every fault, and otherwise minus the count of its readers. A lone reader stores only values that
/// it has not loaded from here, so one read does not wait for the one before.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Loans(i64);

impl Loans {
    /// The arena has been freed, or is lent for writing.
    const CLOSED: Loans = Loans(0);
    const ONE_READER: Loans = Loans(-1);

    /// No process lives to make 2⁶³ arenas.
    #[inline(always)]
    pub fn none(arena: NonZero<usize>) -> Loans {
        Loans(arena.get() as i64)
    }

    #[inline(always)]
    fn has_readers(self) -> bool {
        self.0 < 0
    }
}

/// A shared borrow of an object, during which its arena cannot be freed.
pub struct Ref<'a, T: ?Sized> {
    value: NonNull<T>,
    arena: &'a Arena,
}

impl<T: ?Sized> Drop for Ref<'_, T> {
    #[inline(always)]
    fn drop(&mut self) {
        let Arena { loans, number, .. } = self.arena;
        loans.set(match loans.get() {
            Loans::ONE_READER => Loans::none(*number),
            Loans(readers) => Loans(readers + 1),
        });
    }
}

impl<T: ?Sized> Deref for Ref<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: an arena that has a reader is not freed or written.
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
        self.arena.loans.set(Loans::none(self.arena.number));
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
