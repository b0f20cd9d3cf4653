//! The visitor that lists targets, for marking.

use super::{CellState, Deferred, Descriptor, EdgeWord, Epoch, Object, Pieces, Slot, Visitor};
use crate::os::prefetch;
use std::ptr::NonNull;

/// How a scanner treats cells that the program may be writing meanwhile.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rules {
    /// The cycle for which each cell is claimed, and so scanned once. Nothing if the program is
    /// stopped throughout.
    pub epoch: Option<Epoch>,
    /// Whether to skip unarmed cells. In a heap with a nursery those may point into it, and the
    /// barrier has already dealt with what they held.
    pub only_armed: bool,
    /// Whether to wait for a cell that another thread is scanning, as a writer must.
    pub waits: bool,
}

/// Lists the targets of edges, for marking.
pub struct Scanner {
    pub(crate) objects: Vec<Object>,
    pub(crate) deferred: Vec<Deferred>,
    rules: Rules,
    /// Inside a cell nothing is deferred, because the contents may move, and nothing is armed.
    in_cell: bool,
}

impl Scanner {
    pub(crate) const fn new(rules: Rules) -> Self {
        Scanner { objects: Vec::new(), deferred: Vec::new(), rules, in_cell: false }
    }

    /// Lists the targets of an object's edges.
    ///
    /// # Safety
    ///
    /// The object is alive, and has this descriptor.
    #[inline(always)]
    pub(crate) unsafe fn scan(&mut self, object: Object, descriptor: &Descriptor) {
        // SAFETY: the caller's promise.
        unsafe {
            if let Some(scan) = descriptor.scan {
                return scan(object, self);
            }
            Slot::for_each(object, descriptor.edges & !descriptor.members, |slot| {
                slot.word().published(false).inspect(|&target| self.edge(target));
            });
            Slot::for_each(object, descriptor.members, |slot| self.member(slot.word()));
        }
    }

    /// Scans one grain of a deferred sequence, if there is one.
    ///
    /// # Safety
    ///
    /// The objects that hold the sequences are alive, and have not moved.
    pub(crate) unsafe fn resume(&mut self) -> bool {
        let Some(part) = self.deferred.pop() else { return false };
        // SAFETY: the caller's promise.
        unsafe { part.resume(self, |this, rest| this.deferred.push(rest)) };
        true
    }

    /// Forgets where a scan was when it panicked.
    pub(crate) fn leave_cells(&mut self) {
        self.in_cell = false;
    }

    #[inline(always)]
    fn needs_arming(&self) -> bool {
        self.rules.only_armed && !self.in_cell
    }
}

/// It reads a cell's contents only while no one can write them.
impl Visitor for Scanner {
    #[inline(always)]
    unsafe fn edge(&mut self, target: Object) {
        prefetch(target.address().as_ptr());
        self.objects.push(target);
    }

    #[inline(always)]
    unsafe fn member(&mut self, word: &EdgeWord) {
        // SAFETY: the word holds null or an edge.
        unsafe { word.published(self.needs_arming()).inspect(|&target| self.edge(target)) };
    }

    #[inline(always)]
    fn cell(&mut self, state: &CellState, contents: impl FnOnce(&mut Self)) {
        let claim = match self.rules.epoch {
            Some(epoch) => match state.claim(epoch, self.needs_arming(), self.rules.waits) {
                None => return,
                claim => claim,
            },
            None => None,
        };
        let outer = std::mem::replace(&mut self.in_cell, true);
        contents(self);
        self.in_cell = outer;
        if let Some(claim) = claim {
            claim.finish();
        }
    }

    #[inline(always)]
    unsafe fn pieces<P: Pieces>(&mut self, base: NonNull<u8>, count: usize) {
        match Deferred::if_long::<P>(base, count, P::trace) {
            Some(part) if !self.in_cell => self.deferred.push(part),
            // SAFETY: the caller's promise.
            _ => unsafe { P::trace(base, 0..count, self) },
        }
    }
}
