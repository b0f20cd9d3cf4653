//! The write barrier: one test inline, and a call for the first write to an armed cell, or to one
//! that a cycle has yet to scan.

use std::ptr::NonNull;

use sump_core::gc::LoggedCell;
use sump_core::object::{CellState, Slot, VisitorMut};

use crate::heap::HeapState;
use crate::{Mutator, Trace, Visitor};

/// A cell, or a sequence of them: contents of any type behind a [`CellState`].
///
/// # Safety
///
/// The functions report exactly the contents that the state guards.
pub(super) unsafe trait Guarded<'gc> {
    /// What the contents are made of.
    type Contents: Trace<'gc>;

    /// Whether the contents can hold an edge. If not, the state is never read, and need not exist.
    const TRACED: bool = Self::Contents::HAS_EDGES && size_of::<Self::Contents>() > 0;

    /// The state and the contents of cell `index` at `base`.
    ///
    /// # Safety
    ///
    /// `base` is a live value of this kind, which has that cell and lasts for `'a`.
    unsafe fn parts<'a>(base: NonNull<u8>, index: usize) -> (&'a CellState, *mut [Self::Contents]);

    /// Tells a visitor which part of cell `index` comes next, if it has several.
    #[inline(always)]
    fn name_part<V: Visitor>(_index: usize, _offset: usize, _visitor: &mut V) {}

    /// Reports one cell.
    ///
    /// # Safety
    ///
    /// As for [`parts`](Self::parts), and the visitor claims the cell if it may be written.
    #[inline(always)]
    unsafe fn trace_cell<V: Visitor>(base: NonNull<u8>, index: usize, visitor: &mut V) {
        if Self::TRACED {
            // SAFETY: the caller's promise.
            visitor.cell(unsafe { Self::parts(base, index) }.0, |visitor| {
                // SAFETY: the caller's promise. Only now can a card's extent not change.
                for (offset, part) in unsafe { &*Self::parts(base, index).1 }.iter().enumerate() {
                    Self::name_part(index, offset, visitor);
                    Trace::trace(part, visitor);
                }
            });
        }
    }

    /// Reports one cell for rewriting.
    ///
    /// # Safety
    ///
    /// As for [`parts`](Self::parts), and nothing refers to the contents.
    #[inline(always)]
    unsafe fn trace_cell_mut<V: VisitorMut>(base: NonNull<u8>, index: usize, visitor: &mut V) {
        if Self::TRACED {
            // SAFETY: the caller's promise.
            let (state, contents) = unsafe { Self::parts(base, index) };
            visitor.cell(state, |visitor| {
                // SAFETY: the caller's promise.
                unsafe { &mut *contents }
                    .iter_mut()
                    .for_each(|part| Trace::trace_mut(part, visitor));
            });
        }
    }

    /// The barrier before the contents are changed.
    ///
    /// # Safety
    ///
    /// As for [`parts`](Self::parts).
    #[inline(always)]
    unsafe fn before_write(m: Mutator<'gc>, base: NonNull<u8>, index: usize) {
        // SAFETY: the caller's promise. Only the heap of the contents' brand arms them.
        unsafe {
            if Self::TRACED && !Self::parts(base, index).0.is(m.state().snapshot.quiet()) {
                Self::slow_path(m.state(), base, index);
            }
        }
    }

    /// The barrier before the contents are lent, and a cell nested in them may be changed.
    ///
    /// # Safety
    ///
    /// As for [`parts`](Self::parts).
    #[inline(always)]
    unsafe fn before_lending(m: Mutator<'gc>, base: NonNull<u8>, index: usize) {
        // SAFETY: as for `before_write`.
        unsafe {
            if Self::TRACED && Self::parts(base, index).0.guards_cells() {
                Self::slow_path(m.state(), base, index);
            }
        }
    }

    /// # Safety
    ///
    /// As for [`parts`](Self::parts), and the contents have `heap`'s brand.
    #[cold]
    unsafe fn slow_path(heap: &HeapState, base: NonNull<u8>, index: usize) {
        // SAFETY: the caller's promise. A cell that is being written has been scanned already.
        unsafe {
            let state = Self::parts(base, index).0;
            if heap.snapshot.is_marking() {
                heap.snapshot.shade_cell(|scanner| Self::trace_cell(base, index, scanner));
            }
            if state.is_armed() {
                let cell = LoggedCell { base, index, scan: Self::trace_cell_mut };
                heap.writes.log_cell(cell, |scanner| Self::trace_cell(base, index, scanner));
            }
            state.settle(heap.snapshot.quiet());
        }
        heap.after_barrier();
    }
}

/// The barrier before the member in `slot` is changed.
///
/// # Safety
///
/// The slot is a live member of `m`'s brand.
#[inline(always)]
pub(super) unsafe fn before_member_write(m: Mutator<'_>, slot: Slot) {
    #[inline(never)]
    unsafe fn slow_path(heap: &HeapState, slot: Slot) {
        // SAFETY: only the heap of a member's brand arms it.
        unsafe {
            if heap.snapshot.is_marking() {
                heap.snapshot.shade_member(slot.word());
            }
            if slot.word().is_armed() {
                heap.writes.log_member(slot);
            }
        }
        heap.after_barrier();
    }

    // SAFETY: the caller's promise.
    unsafe {
        if m.state().snapshot.watches(slot.word()) {
            slow_path(m.state(), slot);
        }
    }
}
