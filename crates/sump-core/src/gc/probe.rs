//! Finds out, before anything has moved, whether a minor collection would be short.

use foldhash::HashSet;

use super::remembered::Holder;
use super::{RememberedSet, RootTable, WriteLog};
use crate::object::{Epoch, SlotScanner};
use crate::page::BlockKind;

impl RememberedSet {
    /// Whether a minor collection would visit no more than about `most` edges. Changes nothing.
    ///
    /// # Safety
    ///
    /// As for [`evacuate_young`](Self::evacuate_young).
    pub unsafe fn is_quick(&self, roots: &RootTable, writes: &WriteLog, most: usize) -> bool {
        let Some(mut left) = most.checked_sub(roots.young_count() + writes.len()) else {
            return false;
        };
        let (mut scanner, mut seen) = (SlotScanner::new(Epoch::default()), HashSet::default());
        roots.for_each_young(|slot| {
            scanner.slots.push(slot);
            true
        });
        let (members, cells) = (writes.members.borrow(), writes.cells.borrow());
        let mut holders = (self.revisit.iter().copied())
            .chain(members.iter().map(|&slot| Holder::Member(slot)))
            .chain(cells.iter().map(|&cell| Holder::Cell(cell)));
        // SAFETY: the caller's promise. Without arming, a scan only lists.
        unsafe {
            while left > 0 {
                left -= 1;
                if let Some(slot) = scanner.slots.pop() {
                    let young = slot
                        .word()
                        .target()
                        .filter(|target| target.block().kind() != BlockKind::Old);
                    if let Some(object) = young.filter(|&object| seen.insert(object)) {
                        let descriptor = object.header().descriptor();
                        left = left.saturating_sub(object.copying_steps());
                        scanner.scan(object, descriptor, false);
                    }
                } else if scanner.resume() {
                    left = left.saturating_sub(super::marker::GRAIN_STEPS);
                } else if let Some(holder) = holders.next() {
                    holder.scan(&mut scanner, false);
                } else {
                    return true;
                }
            }
        }
        false
    }
}
