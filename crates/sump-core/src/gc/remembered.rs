//! The edges from old objects to young ones: the roots of a minor collection.
//!
//! Such an edge comes about in two ways. The program writes to an old cell, which is armed, so the
//! write is in the [`WriteLog`]. Or a minor collection leaves an old holder pointing at a survivor
//! that is still young. That holder is *revisited* by the next minor collection, which promotes
//! every such survivor, so nothing is revisited twice.

use super::{
    Age, Destination, Evacuator, LoggedCell, Reach, RootTable, Steps, WeakList, WeakPass, WriteLog,
};
use crate::object::{Object, Slot, SlotScanner};
use crate::os::prefetch;
use crate::page::{BlockKind, WORD};

/// How far ahead in the log a slot is prefetched. Its target follows at half the distance.
const LOOKAHEAD: usize = 16;

/// Something old that holds edges.
#[derive(Clone, Copy)]
pub(super) enum Holder {
    Member(Slot),
    Cell(LoggedCell),
    Object(Object),
}

impl Holder {
    /// Lists the slots, and arms the cells if `arming`; a member only in [`finish`](Self::finish).
    ///
    /// # Safety
    ///
    /// The holder is where it was when it was recorded, and nothing refers to it.
    #[inline(always)]
    pub unsafe fn scan(self, scanner: &mut SlotScanner, arming: bool) {
        scanner.arming = arming;
        // SAFETY: the caller's promise.
        unsafe {
            match self {
                Holder::Member(slot) => scanner.slots.push(slot),
                Holder::Cell(cell) => (cell.scan)(cell.base, cell.index, scanner),
                Holder::Object(object) => {
                    scanner.scan(object, object.header().descriptor(), arming)
                }
            }
        }
    }

    /// Arms a member. A concurrent marker follows armed members, so its target must be old by now
    /// if one is running.
    ///
    /// # Safety
    ///
    /// As for [`scan`](Self::scan).
    #[inline(always)]
    pub unsafe fn finish(self) {
        if let Holder::Member(slot) = self {
            // SAFETY: the caller's promise.
            unsafe { slot.word() }.arm();
        }
    }
}

/// What a minor collection is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Eden's survivors stay young.
    Age,
    /// Every survivor is promoted, and nothing is left to remember.
    Promote,
    /// The same, for a full collection that follows at once and decides what to finalize.
    Empty,
}

/// The old holders that the next minor collection must revisit.
#[derive(Default)]
pub struct RememberedSet {
    pub(super) revisit: Vec<Holder>,
}

impl RememberedSet {
    /// Forgets every holder, which is right when the nursery is empty.
    pub fn clear(&mut self) {
        self.revisit.clear();
    }

    /// Evacuates every young object that a root or an old object reaches, and empties `writes`.
    ///
    /// # Safety
    ///
    /// As for [`Evacuator::evacuate`]. No old object that is in this set or in `writes` has moved
    /// or been freed. The destination promotes all of `FromSpace`, and unless it ages all of
    /// `Eden`.
    pub unsafe fn evacuate_young<D: Destination>(
        &mut self,
        evacuator: &mut Evacuator<D>,
        roots: &RootTable,
        writes: &WriteLog,
        weak: &WeakList,
        purpose: Purpose,
    ) {
        let ageing = purpose == Purpose::Age;
        let earlier = std::mem::take(&mut self.revisit);
        let mut pass = Pass { evacuator, revisit: &mut self.revisit, ageing };
        // SAFETY: the caller's promise. Each holder is old, and so is where it was when recorded.
        unsafe {
            earlier.into_iter().for_each(|holder| pass.visit(holder, false));

            let mut members = writes.members.borrow_mut();
            for (index, &slot) in members.iter().enumerate() {
                if let Some(later) = members.get(index + LOOKAHEAD) {
                    prefetch(later.as_ptr());
                    prefetch(members[index + LOOKAHEAD / 2].word().value().wrapping_sub(WORD));
                }
                pass.visit(Holder::Member(slot), true);
            }
            members.clear();

            for cell in writes.cells.borrow_mut().drain(..) {
                pass.visit(Holder::Cell(cell), true);
            }

            roots.for_each_young(|slot| {
                pass.follow(slot);
                pass.drain(|_| {});
                may_stay_young(slot)
            });

            WeakPass::minor(weak, purpose != Purpose::Empty).run(weak, &mut pass);
        }
    }
}

struct Pass<'a, D> {
    evacuator: &'a mut Evacuator<D>,
    revisit: &'a mut Vec<Holder>,
    ageing: bool,
}

impl<D: Destination> Pass<'_, D> {
    /// Evacuates what `holder` reaches, and arms it again. One that was not `written` needs no
    /// further visit: if it has newer edges, the cells that hold them are in the log.
    #[inline(always)]
    unsafe fn visit(&mut self, holder: Holder, written: bool) {
        let scanner = &mut self.evacuator.scanner;
        // SAFETY: as for `evacuate_young`.
        unsafe {
            holder.scan(scanner, true);
            let slots = scanner.deferred.is_empty().then_some(&scanner.slots[..]);
            if written && self.ageing && any_may_stay_young(slots) {
                self.revisit.push(holder);
            }
            self.drain(|_| {});
            holder.finish();
        }
    }

    #[inline(always)]
    unsafe fn drain(&mut self, mut reached: impl FnMut(Object)) {
        // SAFETY: as for `evacuate_young`.
        unsafe {
            if !self.ageing {
                return self.evacuator.drain(|grey, _| reached(grey.original));
            }
            self.evacuator.drain(|grey, slots| {
                reached(grey.original);
                if grey.age == Age::Old && any_may_stay_young(slots) {
                    self.revisit.push(Holder::Object(grey.object));
                }
            });
        }
    }
}

// SAFETY: the evacuator's answers.
unsafe impl<D: Destination> Reach for Pass<'_, D> {
    unsafe fn survivor(&self, object: Object) -> Option<Object> {
        // SAFETY: the caller's promise.
        unsafe { self.evacuator.survivor(object) }
    }

    unsafe fn age(&self, survivor: Object) -> Age {
        // SAFETY: the caller's promise.
        unsafe { self.evacuator.age(survivor) }
    }

    unsafe fn follow(&mut self, slot: Slot) {
        self.evacuator.scanner.slots.push(slot);
    }

    unsafe fn advance(&mut self, _: &mut Steps, reached: impl FnMut(Object)) -> bool {
        // SAFETY: the caller's promise.
        unsafe { self.drain(reached) };
        true
    }
}

/// Whether the slot's target may be young after this collection. An object in a retained block
/// may have been copied before the block was retained.
#[inline(always)]
unsafe fn may_stay_young(slot: Slot) -> bool {
    // SAFETY: the slot holds null or an edge to an object in a block.
    let kind = unsafe { slot.word().target().map(|target| target.block().kind()) };
    matches!(kind, Some(BlockKind::Eden | BlockKind::ToSpace | BlockKind::Retained))
}

/// The same for a holder's slots, or for a holder that has not listed them all yet.
#[inline(always)]
unsafe fn any_may_stay_young(slots: Option<&[Slot]>) -> bool {
    // SAFETY: as for `may_stay_young`.
    slots.is_none_or(|slots| slots.iter().any(|&slot| unsafe { may_stay_young(slot) }))
}
