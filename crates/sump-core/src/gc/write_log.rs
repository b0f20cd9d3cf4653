//! The armed cells that the program has written since the last collection.

use std::cell::RefCell;
use std::ptr::NonNull;

use crate::object::{Slot, SlotScanner};

/// A cell, or one card of a vector, with the way to scan it.
#[derive(Clone, Copy)]
pub struct LoggedCell {
    /// The cell, or the vector's buffer.
    pub base: NonNull<u8>,
    /// The number of the card.
    pub index: usize,
    /// Reports the cell to the scanner.
    pub scan: unsafe fn(NonNull<u8>, usize, &mut SlotScanner),
}

/// What the write barrier's slow path records. A cell is in it at most once.
#[derive(Default)]
pub struct WriteLog {
    pub(super) members: RefCell<Vec<Slot>>,
    pub(super) cells: RefCell<Vec<LoggedCell>>,
}

impl WriteLog {
    /// Records a write to a member.
    ///
    /// # Safety
    ///
    /// The member was armed by this log's heap.
    #[inline]
    pub unsafe fn log_member(&self, slot: Slot) {
        self.members.borrow_mut().push(slot);
    }

    /// Records a write to a cell.
    ///
    /// # Safety
    ///
    /// The cell was armed by this log's heap, and `scan` is right for it.
    #[inline]
    pub unsafe fn log_cell(&self, cell: LoggedCell) {
        self.cells.borrow_mut().push(cell);
    }
}
