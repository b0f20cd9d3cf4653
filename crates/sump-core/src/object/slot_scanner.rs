//! The visitor that lists slots, for rewriting.

use std::ptr::NonNull;

use super::{CellState, Deferred, Descriptor, Epoch, Object, Pieces, Slot, VisitorMut};

/// Lists the slots that hold edges, and arms the cells that it passes.
pub struct SlotScanner {
    pub(crate) slots: Vec<Slot>,
    /// Each with whether it is to be armed.
    pub(crate) deferred: Vec<(Deferred<SlotScanner>, bool)>,
    pub(crate) arming: bool,
    /// The latest marking cycle. An armed cell counts as scanned in it, which keeps a concurrent
    /// marker away while the cell's slots are rewritten.
    pub(crate) epoch: Epoch,
    saw_cell: bool,
    /// Inside a cell nothing is deferred, because the cell must learn whether it holds others.
    in_cell: bool,
}

impl SlotScanner {
    pub(crate) fn new(epoch: Epoch) -> Self {
        let (slots, deferred) = (Vec::new(), Vec::new());
        SlotScanner { slots, deferred, arming: false, epoch, saw_cell: false, in_cell: false }
    }

    /// Lists the slots of an object's edges, and arms its cells if `arming`.
    ///
    /// # Safety
    ///
    /// The object is whole and has this descriptor, and nothing refers to its value.
    #[inline(always)]
    pub(crate) unsafe fn scan(&mut self, object: Object, descriptor: &Descriptor, arming: bool) {
        // SAFETY: the caller's promise.
        unsafe {
            if let Some(scan_slots) = descriptor.scan_slots {
                self.arming = arming;
                return scan_slots(object, self);
            }
            Slot::for_each(object, descriptor.edges, |slot| {
                if !slot.word().value().is_null() {
                    self.slots.push(slot);
                }
            });
            if arming {
                Slot::for_each(object, descriptor.members, |slot| slot.word().arm());
            }
        }
    }

    /// Arms an object's cells, but for those in deferred sequences. It may list slots.
    ///
    /// # Safety
    ///
    /// As for [`scan`](Self::scan).
    #[inline(always)]
    pub(crate) unsafe fn arm(&mut self, object: Object, descriptor: &Descriptor) {
        // SAFETY: the caller's promise.
        unsafe {
            match descriptor.scan_slots {
                None => Slot::for_each(object, descriptor.members, |slot| slot.word().arm()),
                Some(_) => self.scan(object, descriptor, true),
            }
        }
    }

    /// Scans one grain of a deferred sequence, if there is one.
    ///
    /// # Safety
    ///
    /// The objects that hold the sequences have not moved or been destroyed, and nothing refers to
    /// their values.
    pub(crate) unsafe fn resume(&mut self) -> bool {
        let Some((part, arming)) = self.deferred.pop() else { return false };
        self.arming = arming;
        // SAFETY: the caller's promise.
        unsafe { part.resume(self, |this, rest| this.deferred.push((rest, arming))) };
        true
    }
}

/// It arms only cells that are nested in no other.
impl VisitorMut for SlotScanner {
    #[inline(always)]
    unsafe fn edge(&mut self, slot: Slot) {
        self.slots.push(slot);
    }

    #[inline(always)]
    unsafe fn member(&mut self, slot: Slot) {
        // SAFETY: the slot is in the value being traced.
        let word = unsafe { slot.word() };
        self.saw_cell = true;
        if self.arming {
            word.arm();
        }
        if !word.value().is_null() {
            self.slots.push(slot);
        }
    }

    #[inline(always)]
    fn cell(&mut self, state: &CellState, contents: impl FnOnce(&mut Self)) {
        let arming = std::mem::replace(&mut self.arming, false);
        let outer = std::mem::replace(&mut self.in_cell, true);
        self.saw_cell = false;
        contents(self);
        if arming {
            state.arm(self.saw_cell, self.epoch);
        }
        (self.arming, self.in_cell, self.saw_cell) = (arming, outer, true);
    }

    #[inline(always)]
    unsafe fn pieces<P: Pieces>(&mut self, base: NonNull<u8>, count: usize) {
        match Deferred::if_long::<P>(base, count, P::trace_mut) {
            Some(part) if !self.in_cell => self.deferred.push((part, self.arming)),
            // SAFETY: the caller's promise.
            _ => unsafe { P::trace_mut(base, 0..count, self) },
        }
    }
}
