//! Objects that became old without being traced, and whose cells are therefore not armed yet.
//!
//! Writes to them go unlogged, which is sound only while the nursery is empty. A walk over their
//! memory arms them, dead or alive, and follows no edge.

use super::{RootTable, Steps, WriteLog};
use crate::object::{Epoch, SlotScanner};
use crate::space::Filled;

/// Arming reads little more than a header, so several objects count as one step.
const BYTES_A_STEP: usize = 128;

/// Memory that is filled with unarmed objects.
pub struct Unarmed {
    /// What is left to walk.
    pub objects: Filled,
    scanner: SlotScanner,
}

impl Default for Unarmed {
    fn default() -> Self {
        Unarmed { objects: Filled::default(), scanner: SlotScanner::new(Epoch::default()) }
    }
}

impl Unarmed {
    /// More steps than arming `bytes` of objects takes.
    pub fn steps_for(bytes: usize) -> usize {
        bytes / 16
    }

    /// Arms some of the objects and of the cells in `writes`, and forgets some new roots and pins,
    /// as a minor collection would. Returns whether none are left.
    ///
    /// # Safety
    ///
    /// The objects are whole, the nursery is empty, and the program holds no reference into the heap.
    pub unsafe fn arm(
        &mut self,
        roots: &RootTable,
        pins: Option<&RootTable>,
        writes: &WriteLog,
        epoch: Epoch,
        steps: &mut Steps,
    ) -> bool {
        let scanner = &mut self.scanner;
        scanner.epoch = epoch;
        while steps.remain() {
            // SAFETY: the caller's promise.
            unsafe {
                if let Some(mut region) = self.objects.regions.pop() {
                    steps.spend(region.len() / BYTES_A_STEP);
                    while let Some((object, descriptor)) = region.next_object() {
                        if descriptor.may_hold_cells() {
                            scanner.arm(object, descriptor);
                        } else {
                            region.skip_objects_like(object);
                        }
                    }
                } else if writes.arm_members(steps) {
                } else if !scanner.resume()
                    && !writes.rescan_one(scanner)
                    && ![roots].into_iter().chain(pins).any(|table| table.pop_young(|_| {}))
                {
                    return true;
                }
            }
            steps.spend(1 + scanner.slots.len() / 4);
            scanner.slots.clear();
        }
        false
    }
}
