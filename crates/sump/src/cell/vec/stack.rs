//! A rooted stack for an interpreter's values.

use std::cell::Cell;
use std::fmt;
use std::marker::PhantomData;

use sump_core::gc::RootKind;

use super::{Buffer, GcVec, out_of_bounds};
use crate::heap::OrPanic;
use crate::{AllocError, Gc, Mutator, Rebrand, Root, Rootable, Trace};

/// A private type, so that a walk over the heap cannot give the program a second way to the values.
#[derive(Trace)]
struct StackValues<'gc, T> {
    values: GcVec<'gc, T>,
    is_open: Cell<bool>,
}

/// A growable stack that is a root, so that an interpreter can leave `mutate` at any call depth.
///
/// `T` is the values' type under the brand `'static`. A collection scans only the part that has
/// changed since the last one.
///
/// ```
/// use sump::{Gc, Heap};
///
/// let mut heap = Heap::new();
/// let values = heap.mutate(|m| m.root_stack::<Gc<str>>());
/// heap.mutate(|m| values.open(m).push(m.alloc_str("kept")));
/// heap.collect();
/// heap.mutate(|m| assert_eq!(&*values.open(m).pop().unwrap(), "kept"));
/// ```
pub struct RootStack<T>(Root<StackValues<'static, T>>);

impl<'gc> Mutator<'gc> {
    /// Makes an empty [`RootStack`] of `T`.
    #[track_caller]
    #[must_use]
    pub fn root_stack<T>(self) -> RootStack<T::Rooted>
    where
        T: Copy + Trace<'gc> + Rootable<Rooted: Sized>,
    {
        self.try_root_stack::<T>().or_panic()
    }

    /// The fallible [`root_stack`](Self::root_stack).
    pub fn try_root_stack<T>(self) -> Result<RootStack<T::Rooted>, AllocError>
    where
        T: Copy + Trace<'gc> + Rootable<Rooted: Sized>,
    {
        let storage =
            self.try_alloc(StackValues::<T> { values: GcVec::new(), is_open: Cell::new(false) })?;
        // SAFETY: the table is this heap's, and the types differ only in their brands.
        Ok(RootStack(unsafe { Root::new(&self.state().roots, storage) }.of_kind(RootKind::Stack)))
    }
}

impl<T> RootStack<T> {
    /// Gives access to the values until the guard is dropped.
    ///
    /// # Panics
    ///
    /// If another guard is open or was forgotten, or `m` belongs to another heap.
    #[inline]
    #[track_caller]
    pub fn open<'gc>(&self, m: Mutator<'gc>) -> Stack<'_, 'gc, T::Branded>
    where
        T: Rebrand<'gc, Branded: Copy + Trace<'gc>>,
    {
        // SAFETY: the types differ only in their brands.
        let storage: Gc<'gc, StackValues<'gc, T::Branded>> = unsafe { self.0.get_as(m) };
        assert!(
            !storage.is_open.replace(true),
            "a `RootStack` is already open; drop the guard first"
        );
        let (base, len) = (storage.values.elements().cast(), storage.values.len());
        Stack { m, storage, base, len, floor: len, ceiling: len, root: PhantomData }
    }
}

impl<T> fmt::Debug for RootStack<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "RootStack<{}>", std::any::type_name::<T>())
    }
}

crate::macros::trace_as_leaf!(RootStack<T>, |stack| stack.0.finding());

/// An open [`RootStack`]. A push or a pop is a comparison and a move, so keep this in a local
/// variable for a whole dispatch loop.
#[must_use]
pub struct Stack<'a, 'gc, T> {
    m: Mutator<'gc>,
    storage: Gc<'gc, StackValues<'gc, T>>,
    base: *mut T,
    /// The vector learns this when the guard drops. Until then its own length covers values that
    /// are stale but valid, so a forgotten guard does no harm.
    len: usize,
    /// The barrier has run for `floor..ceiling`, which is within the capacity, and whose ends
    /// are on either side of `len`.
    floor: usize,
    ceiling: usize,
    root: PhantomData<&'a ()>,
}

impl<'gc, T: Copy + Trace<'gc>> Stack<'_, 'gc, T> {
    /// The number of values.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no values.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The values, the bottom one first.
    #[inline(always)]
    pub fn as_slice(&self) -> &[T] {
        // SAFETY: these are initialised, and only this guard can change them.
        unsafe { std::slice::from_raw_parts(self.base, self.len) }
    }

    /// The values, to be changed in place, as a register machine does. The next collection scans
    /// them all.
    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        if self.floor > 0 {
            self.floor = Self::lower(self.m, self.storage, 0, self.floor);
        }
        // SAFETY: as for `as_slice`, and the barrier has run for every element.
        unsafe { std::slice::from_raw_parts_mut(self.base, self.len) }
    }

    /// The value at `index` from the bottom.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<T> {
        self.as_slice().get(index).copied()
    }

    /// The top value.
    #[inline(always)]
    pub fn last(&self) -> Option<T> {
        self.as_slice().last().copied()
    }

    /// Changes the value at `index` from the bottom.
    ///
    /// # Panics
    ///
    /// If there is no such value.
    #[inline(always)]
    #[track_caller]
    pub fn set(&mut self, index: usize, value: T) {
        if index >= self.len {
            out_of_bounds(index, self.len);
        }
        if index < self.floor {
            let lowered = Self::lower(self.m, self.storage, index, index + 1);
            // A write just under the window, as to a local variable, widens it.
            if self.floor - index <= Buffer::<T>::CARD {
                self.floor = Self::lower(self.m, self.storage, lowered, self.floor);
            }
        }
        // SAFETY: the element exists, and the barrier has run.
        unsafe { self.base.add(index).write(value) }
    }

    /// Puts a value on top.
    #[inline(always)]
    #[track_caller]
    pub fn push(&mut self, value: T) {
        self.try_push(value).or_panic();
    }

    /// The fallible [`push`](Self::push). On an error the stack is unchanged.
    #[inline(always)]
    pub fn try_push(&mut self, value: T) -> Result<(), AllocError> {
        if self.len == self.ceiling {
            (self.base, self.ceiling) = Self::raise(self.m, self.storage, self.len)?;
        }
        // SAFETY: the place is under the ceiling.
        unsafe { self.base.add(self.len).write(value) };
        self.len += 1;
        Ok(())
    }

    /// Takes the top value off.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<T> {
        if self.len == self.floor {
            self.floor = Self::lower(self.m, self.storage, self.len.checked_sub(1)?, self.floor);
        }
        self.len -= 1;
        // SAFETY: the element is initialised.
        Some(unsafe { self.base.add(self.len).read() })
    }

    /// Takes off all but `len` values.
    #[inline(always)]
    pub fn truncate(&mut self, len: usize) {
        if len < self.floor {
            self.floor = Self::lower(self.m, self.storage, len, self.floor);
        }
        self.len = self.len.min(len);
    }

    /// Takes values off, or pushes copies of `value`, until there are `len`.
    #[track_caller]
    pub fn resize(&mut self, len: usize, value: T) {
        self.try_resize(len, value).or_panic();
    }

    /// The fallible [`resize`](Self::resize). On an error the stack is unchanged.
    pub fn try_resize(&mut self, len: usize, value: T) -> Result<(), AllocError> {
        let before = self.len;
        self.truncate(len);
        (before..len).try_for_each(|_| self.try_push(value)).inspect_err(|_| self.truncate(before))
    }

    // The slow paths take no `self`, so that the guard's fields can stay in registers.

    /// Runs the barrier for the existing elements `from..to`, and returns where their cards start.
    #[cold]
    fn lower(
        m: Mutator<'gc>,
        storage: Gc<'gc, StackValues<'gc, T>>,
        from: usize,
        to: usize,
    ) -> usize {
        if let Some(buffer) = storage.values.buffer() {
            // SAFETY: the elements exist.
            unsafe { buffer.before_writes(m, from..to) };
        }
        from - from % Buffer::<T>::CARD
    }

    /// Makes room above `len` values, and returns the new base and ceiling.
    #[cold]
    fn raise(
        m: Mutator<'gc>,
        storage: Gc<'gc, StackValues<'gc, T>>,
        len: usize,
    ) -> Result<(*mut T, usize), AllocError> {
        if let Some(buffer) = storage.values.buffer() {
            // SAFETY: the guard has initialised this many.
            unsafe { buffer.set_len(len) };
        }
        let buffer = storage.values.with_room(m, 1)?;
        // SAFETY: there is room for this element.
        unsafe { buffer.before_write(m, len) };
        let card_end = (len - len % Buffer::<T>::CARD).saturating_add(Buffer::<T>::CARD);
        Ok((buffer.element(0), card_end.min(buffer.capacity())))
    }
}

impl<T> Drop for Stack<'_, '_, T> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(buffer) = self.storage.values.buffer() {
            // SAFETY: the guard has initialised this many.
            unsafe { buffer.set_len(self.len) };
        }
        self.storage.is_open.set(false);
    }
}

impl<T> fmt::Debug for Stack<'_, '_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stack").field("len", &self.len).finish_non_exhaustive()
    }
}
