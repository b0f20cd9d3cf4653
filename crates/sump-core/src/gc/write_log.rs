//! The armed cells that the program has written since the last collection.

use std::cell::RefCell;
use std::ptr::NonNull;

use super::Steps;
use super::remembered::Holder;
use crate::object::{Object, Rules, Scanner, Slot, SlotScanner};
use crate::os::prefetch;
use crate::page::WORD;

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
    /// In a heap that counts, what each cell held when it was logged.
    overwritten: Option<Box<RefCell<Scanner>>>,
}

impl WriteLog {
    /// An empty log, which also keeps the old targets of its cells if it `counts`.
    pub fn new(counts: bool) -> Self {
        let overwritten = counts.then(|| Box::new(RefCell::new(Scanner::new(Rules::default()))));
        WriteLog { overwritten, ..Self::default() }
    }

    /// Whether it keeps old targets.
    #[inline]
    pub fn counts(&self) -> bool {
        self.overwritten.is_some()
    }

    pub(super) fn drain_overwritten_into(&self, decrements: &mut Vec<Object>) {
        if let Some(overwritten) = &self.overwritten {
            decrements.append(&mut overwritten.borrow_mut().objects);
        }
    }

    /// Takes one member, and prefetches those that come next and their targets.
    ///
    /// # Safety
    ///
    /// No logged member has moved or been freed.
    #[inline(always)]
    pub(super) unsafe fn pop_member(&self) -> Option<Slot> {
        const LOOKAHEAD: usize = 16;
        let mut members = self.members.borrow_mut();
        if let Some(later) = members.len().checked_sub(2 * LOOKAHEAD) {
            prefetch(members[later].as_ptr());
            // SAFETY: the caller's promise.
            prefetch(unsafe { members[later + LOOKAHEAD].word() }.value().wrapping_sub(WORD));
        }
        members.pop()
    }

    /// Takes one entry.
    #[inline]
    pub(super) fn pop(&self) -> Option<Holder> {
        let member = self.members.borrow_mut().pop().map(Holder::Member);
        member.or_else(|| self.cells.borrow_mut().pop().map(Holder::Cell))
    }

    /// The number of entries.
    #[inline]
    pub fn len(&self) -> usize {
        self.members.borrow().len() + self.cells.borrow().len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Forgets the entries, whose cells stay unarmed.
    pub fn clear(&self) {
        self.members.borrow_mut().clear();
        self.cells.borrow_mut().clear();
    }

    /// Takes some members off the log and arms them. Returns whether there were any.
    ///
    /// # Safety
    ///
    /// As for [`rescan_one`](Self::rescan_one).
    pub(super) unsafe fn arm_members(&self, steps: &mut Steps) -> bool {
        const BATCH: usize = 256;
        let mut members = self.members.borrow_mut();
        let rest = members.len().saturating_sub(BATCH);
        let count = members.len() - rest;
        steps.spend(count / 2);
        // SAFETY: the caller's promise.
        members.drain(rest..).for_each(|slot| unsafe { slot.word() }.arm());
        count > 0
    }

    /// Takes one entry, arms it and lists its slots. Returns whether there was one.
    ///
    /// # Safety
    ///
    /// The nursery is empty, no logged cell has moved or been freed, and the program holds no
    /// reference into the heap.
    pub(super) unsafe fn rescan_one(&self, scanner: &mut SlotScanner) -> bool {
        // SAFETY: the caller's promise.
        self.pop()
            .inspect(|holder| unsafe {
                holder.scan(scanner, true);
                holder.finish();
            })
            .is_some()
    }

    /// Records a member that is about to be written.
    ///
    /// # Safety
    ///
    /// The member was armed by this log's heap.
    #[inline]
    pub unsafe fn log_member(&self, slot: Slot) {
        self.members.borrow_mut().push(slot);
        if let Some(overwritten) = &self.overwritten {
            // SAFETY: the caller's promise.
            overwritten.borrow_mut().objects.extend(unsafe { slot.word().target() });
        }
    }

    /// Records a cell that is about to be written, whose edges `trace` reports.
    ///
    /// # Safety
    ///
    /// The cell was armed by this log's heap, and `scan` is right for it.
    #[inline]
    pub unsafe fn log_cell(&self, cell: LoggedCell, trace: impl FnOnce(&mut Scanner)) {
        if let Some(overwritten) = &self.overwritten {
            let mut scanner = overwritten.borrow_mut();
            let mut scan = AllOrNothing { keeps: scanner.objects.len(), scanner: &mut scanner };
            trace(scan.scanner);
            scan.keeps = usize::MAX;
        }
        self.cells.borrow_mut().push(cell);
    }
}

/// Undoes a scan that panics. Its cell stays armed, so its edges would be decremented twice.
struct AllOrNothing<'a> {
    scanner: &'a mut Scanner,
    keeps: usize,
}

impl Drop for AllOrNothing<'_> {
    #[inline]
    fn drop(&mut self) {
        self.scanner.objects.truncate(self.keeps);
        self.scanner.leave_cells();
    }
}
