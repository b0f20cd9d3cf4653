//! `Cell` and `RefCell` for contents that may hold edges.

use std::cell::{BorrowError, BorrowMutError, Cell, Ref, RefCell, RefMut};
use std::fmt;
use std::ptr::{self, NonNull};

use sump_core::object::CellState;

use super::barrier::Guarded;
use crate::{Mutator, Rebrand, Trace, Visitor, VisitorMut};

/// A `Cell` whose contents may hold edges, such as an interpreter's value.
///
/// ```
/// use sump::{GcCell, Heap};
///
/// Heap::new().mutate(|m| {
///     let cell = m.alloc(GcCell::new((0, m.alloc('a'))));
///     cell.set(m, (1, m.alloc('b')));
///     assert_eq!(*cell.get().1, 'b');
/// });
/// ```
#[derive(Default)]
pub struct GcCell<T: Copy> {
    state: CellState,
    contents: Cell<T>,
}

impl<T: Copy> GcCell<T> {
    /// A cell that holds `value`.
    #[inline]
    pub const fn new(value: T) -> Self {
        GcCell { state: CellState::new(), contents: Cell::new(value) }
    }

    /// A copy of the contents.
    #[inline]
    pub fn get(&self) -> T {
        self.contents.get()
    }

    /// Takes the contents out.
    #[inline]
    pub fn into_inner(self) -> T {
        self.contents.into_inner()
    }

    /// Shows a thorough visitor contents that have no edges, which any heap's mutator can write.
    fn inspect<'gc>(&self, visitor: &mut impl Visitor)
    where
        T: Trace<'gc>,
    {
        T::trace(&self.get(), visitor);
    }
}

impl<'gc, T: Copy + Trace<'gc>> GcCell<T> {
    /// Changes the contents.
    #[inline]
    pub fn set(&self, m: Mutator<'gc>, value: T) {
        self.replace(m, value);
    }

    /// Changes the contents, and returns the previous ones.
    #[inline]
    pub fn replace(&self, m: Mutator<'gc>, value: T) -> T {
        // SAFETY: the base is this cell.
        unsafe { Self::before_write(m, NonNull::from(self).cast(), 0) };
        self.contents.replace(value)
    }
}

impl<T: Copy> Clone for GcCell<T> {
    fn clone(&self) -> Self {
        Self::new(self.get())
    }
}

impl<T: Copy + fmt::Debug> fmt::Debug for GcCell<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("GcCell").field(&self.get()).finish()
    }
}

/// A `RefCell` whose contents may hold edges.
///
/// After a write, the next collection scans all of the contents, so a long list of edges is better
/// kept in a [`GcVec`](crate::GcVec). A shared borrow takes the [`Mutator`] too, because a cell
/// inside the contents can be written through it.
///
/// ```
/// use sump::{GcRefCell, Heap};
///
/// Heap::new().mutate(|m| {
///     let list = m.alloc(GcRefCell::new(Vec::new()));
///     list.borrow_mut(m).push(m.alloc(7));
///     assert_eq!(*list.borrow(m)[0], 7);
/// });
/// ```
#[derive(Default)]
pub struct GcRefCell<T> {
    state: CellState,
    contents: RefCell<T>,
}

impl<T> GcRefCell<T> {
    /// A cell that holds `value`.
    #[inline]
    pub const fn new(value: T) -> Self {
        GcRefCell { state: CellState::new(), contents: RefCell::new(value) }
    }

    /// The contents of a cell that is not shared.
    #[inline]
    pub fn get_mut(&mut self) -> &mut T {
        self.contents.get_mut()
    }

    /// Takes the contents out.
    #[inline]
    pub fn into_inner(self) -> T {
        self.contents.into_inner()
    }
}

impl<'gc, T: Trace<'gc>> GcRefCell<T> {
    /// Lends the contents for reading.
    ///
    /// # Panics
    ///
    /// If they are lent for writing.
    #[inline]
    #[track_caller]
    pub fn borrow(&self, m: Mutator<'gc>) -> Ref<'_, T> {
        self.lend(m, self.contents.borrow())
    }

    /// Lends the contents for reading, unless they are lent for writing.
    #[inline]
    pub fn try_borrow(&self, m: Mutator<'gc>) -> Result<Ref<'_, T>, BorrowError> {
        Ok(self.lend(m, self.contents.try_borrow()?))
    }

    /// Lends the contents for writing.
    ///
    /// # Panics
    ///
    /// If they are lent already.
    #[inline]
    #[track_caller]
    pub fn borrow_mut(&self, m: Mutator<'gc>) -> RefMut<'_, T> {
        self.before_borrow_mut(m);
        self.contents.borrow_mut()
    }

    /// Lends the contents for writing, unless they are lent already.
    #[inline]
    pub fn try_borrow_mut(&self, m: Mutator<'gc>) -> Result<RefMut<'_, T>, BorrowMutError> {
        self.before_borrow_mut(m);
        self.contents.try_borrow_mut()
    }

    /// Changes the contents, and returns the previous ones.
    ///
    /// # Panics
    ///
    /// If they are lent.
    #[inline]
    #[track_caller]
    pub fn replace(&self, m: Mutator<'gc>, value: T) -> T {
        std::mem::replace(&mut self.borrow_mut(m), value)
    }

    /// As [`GcCell::inspect`]. Contents that are lent for writing are left out.
    fn inspect(&self, visitor: &mut impl Visitor) {
        if let Ok(contents) = self.contents.try_borrow() {
            T::trace(&contents, visitor);
        }
    }

    #[inline(always)]
    fn lend<'a>(&'a self, m: Mutator<'gc>, guard: Ref<'a, T>) -> Ref<'a, T> {
        // SAFETY: the base is this cell.
        unsafe { Self::before_lending(m, NonNull::from(self).cast(), 0) };
        guard
    }

    #[inline(always)]
    fn before_borrow_mut(&self, m: Mutator<'gc>) {
        // SAFETY: the base is this cell.
        unsafe { Self::before_write(m, NonNull::from(self).cast(), 0) };
    }
}

impl<T> fmt::Debug for GcRefCell<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GcRefCell").finish_non_exhaustive()
    }
}

macro_rules! impl_cell {
    ($cell:ident $(: $bound:ident)?) => {
        impl<T $(: $bound)?> From<T> for $cell<T> {
            #[inline]
            fn from(value: T) -> Self {
                Self::new(value)
            }
        }

        // SAFETY: the state guards the one value.
        unsafe impl<'gc, T: Trace<'gc> $(+ $bound)?> Guarded<'gc> for $cell<T> {
            type Contents = T;

            #[inline(always)]
            unsafe fn parts<'a>(base: NonNull<u8>, _: usize) -> (&'a CellState, *mut [T]) {
                let cell = base.cast::<Self>().as_ptr();
                // SAFETY: the base is a live cell.
                unsafe {
                    (&(*cell).state, ptr::slice_from_raw_parts_mut((*cell).contents.as_ptr(), 1))
                }
            }
        }

        // SAFETY: every write runs the barrier. Tracing ignores a `RefCell`'s flag: at a
        // safepoint, only a forgotten guard can have left it set.
        unsafe impl<'gc, T: Trace<'gc> $(+ $bound)?> Trace<'gc> for $cell<T> {
            const HAS_EDGES: bool = T::HAS_EDGES;

            #[inline]
            fn trace<V: Visitor>(this: &Self, visitor: &mut V) {
                if !<Self as Guarded>::TRACED && visitor.is_thorough() {
                    return visitor.cell(&this.state, |visitor| this.inspect(visitor));
                }
                // SAFETY: the base is this cell, and a visitor that runs beside the program claims it.
                unsafe { Self::trace_cell(NonNull::from(this).cast(), 0, visitor) }
            }

            #[inline]
            fn trace_mut<V: VisitorMut>(this: &mut Self, visitor: &mut V) {
                // SAFETY: the base is this cell, which is exclusively borrowed.
                unsafe { Self::trace_cell_mut(NonNull::from(this).cast(), 0, visitor) }
            }
        }

        // SAFETY: it has the brands of its contents.
        unsafe impl<'to, T> Rebrand<'to> for $cell<T>
        where
            T: Rebrand<'to, Branded: Sized $(+ $bound)?> $(+ $bound)?,
        {
            type Branded = $cell<T::Branded>;
        }
    };
}

impl_cell!(GcCell: Copy);
impl_cell!(GcRefCell);
