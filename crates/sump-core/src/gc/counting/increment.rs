//! Increments, and the first one, which promotes a new object.

use super::{Ceiling, Counts};
use crate::Steps;
use crate::gc::marker::GRAIN_STEPS;
use crate::gc::{Reach, RootTable, WriteLog};
use crate::object::{Epoch, Flags, Header, Object, Slot, Tally};
use crate::space::{Exclusive, mark};

/// How much of a count passes between a header and the side table at a time.
pub(super) const CARRY: u8 = 128;

impl Counts {
    /// Increments the targets of new roots and of written cells, and so of all the new objects
    /// that those reach. Arms cells for the marking cycle `epoch`. Returns whether none are left.
    ///
    /// # Safety
    ///
    /// The parts are this heap's, and the program holds no reference into it. While it
    /// [evacuates](Self::evacuates), `steps` do not run out.
    pub unsafe fn increment(
        &mut self,
        roots: &RootTable,
        writes: &WriteLog,
        epoch: Epoch,
        steps: &mut Steps,
    ) -> bool {
        self.increments.epoch = epoch;
        // SAFETY: the caller's promise. A logged cell's holder is held, and so has not moved.
        unsafe {
            while self.drain_increments(steps, |_| {}) {
                steps.spend(2);
                if let Some(holder) = writes.pop() {
                    holder.scan(&mut self.increments, true);
                    // A concurrent marker follows armed members, so the target must be in place.
                    self.increment_listed(steps, &mut |_| {});
                    holder.finish();
                } else if !roots.pop_young(|slot| self.increment_slot(slot, &mut |_| {})) {
                    return true;
                }
            }
        }
        false
    }

    /// Leaves an object to the trace, whatever its count.
    ///
    /// # Safety
    ///
    /// The object is counted, and counts stick.
    pub unsafe fn stick(&mut self, object: Object) {
        debug_assert_ne!(self.ceiling, Ceiling::Overflows);
        // SAFETY: the caller's promise.
        unsafe { object.update_tally(|tally| tally.with_count(self.greatest)) }
    }

    /// Scans counted objects, tells `reached` the old address of each that becomes counted, and
    /// returns whether none are left. No slot stays listed, since the program may then move it.
    #[inline]
    pub(super) unsafe fn drain_increments(
        &mut self,
        steps: &mut Steps,
        mut reached: impl FnMut(Object),
    ) -> bool {
        // SAFETY: as for `increment`. An object's value is scanned where it is going to stay.
        unsafe {
            self.increment_listed(steps, &mut reached);
            while steps.remain() {
                let Some(object) = self.unscanned.pop() else {
                    if !self.increments.resume() {
                        return true;
                    }
                    steps.spend(GRAIN_STEPS);
                    self.increment_listed(steps, &mut reached);
                    continue;
                };
                steps.spend(1);
                let descriptor = object.header().descriptor();
                if let Some((edges, members)) = descriptor.edge_words() {
                    Slot::for_each(object, edges, |slot| self.increment_slot(slot, &mut reached));
                    Slot::for_each(object, members, |slot| slot.word().arm());
                } else {
                    self.increments.scan(object, descriptor, true);
                    self.increment_listed(steps, &mut reached);
                }
            }
        }
        false
    }

    #[inline(always)]
    unsafe fn increment_listed(&mut self, steps: &mut Steps, reached: &mut impl FnMut(Object)) {
        steps.spend(self.increments.slots.len());
        while let Some(slot) = self.increments.slots.pop() {
            // SAFETY: the program has not run since the slot was listed.
            unsafe { self.increment_slot(slot, reached) };
        }
    }

    #[inline(always)]
    unsafe fn increment_slot(&mut self, slot: Slot, reached: &mut impl FnMut(Object)) {
        // SAFETY: the slot holds null or an edge to an object that has not been freed.
        unsafe {
            let Some(object) = slot.word().target() else { return };
            let header = object.header();
            if let Some(copy) = header.forwarded() {
                slot.word().redirect(copy);
                return self.add_one(copy, copy.header());
            }
            if header.tally().is(Flags::COUNTED) {
                return self.add_one(object, header);
            }
            reached(object);
            if self.evacuates
                && let Some(copy) = self.evacuate(object, header)
            {
                slot.word().redirect(copy);
                return self.count_first(copy, copy.header());
            }
            self.count_first(object, header);
        }
    }

    /// Increments an object that is not counted, and makes it so.
    #[inline(always)]
    pub(super) unsafe fn count_first(&mut self, object: Object, header: Header) {
        // SAFETY: the caller gives the object's own header.
        unsafe {
            if header.tally().is(Flags::HELD) {
                self.revive(object);
                return self.add_one(object, object.header());
            }
            let (footprint, descriptor) = (object.footprint(header), header.descriptor());
            if footprint.is_large() {
                mark::<Exclusive>(object);
            } else {
                self.small.hold(object, footprint);
            }
            let first = Tally::default().with(Flags::HELD.and(Flags::COUNTED)).with_count(1);
            object.set_tally(header, first);
            self.destructible += usize::from(descriptor.destroy.is_some());
            self.work.promoted_bytes += footprint.bytes();
            self.work.updates += 1;
            if descriptor.may_hold_edges() {
                self.unscanned.push(object);
            }
        }
    }

    /// Has a condemned object's edges count again.
    pub(super) unsafe fn revive(&mut self, object: Object) {
        // SAFETY: the caller gives an object that has not been freed.
        unsafe { object.update_tally(|tally| tally.with(Flags::COUNTED)) };
        self.unscanned.push(object);
    }

    /// The copy of a new object, if it is in eden and there is room.
    #[inline(always)]
    unsafe fn evacuate(&mut self, object: Object, header: Header) -> Option<Object> {
        // SAFETY: the caller gives the object's own header, and the program holds no reference.
        unsafe {
            if !object.block().kind().is_evacuated() {
                return None;
            }
            let is_regular = header.regular().is_some();
            let footprint = if is_regular {
                object.footprint(header)
            } else {
                object.footprint_of_copy(header)
            };
            let copy = self.reserve(footprint)?;
            if is_regular {
                object.move_to(copy, footprint)
            } else {
                object.move_irregular_to(copy)
            }
            self.work.moved_bytes += footprint.bytes();
            Some(copy)
        }
    }

    #[inline(always)]
    unsafe fn add_one(&mut self, object: Object, header: Header) {
        self.work.updates += 1;
        let tally = header.tally();
        // SAFETY: the caller gives the object's own header.
        unsafe {
            if tally.count() < self.greatest {
                object.set_tally(header, tally.with_count(tally.count() + 1));
            } else if self.ceiling == Ceiling::Overflows {
                self.carry(object);
            }
        }
    }

    /// Adds one to a full header, by moving some of its count to the side table.
    #[cold]
    unsafe fn carry(&mut self, object: Object) {
        let carries = self.overflow.entry(object).or_default();
        *carries = carries.saturating_add(1);
        let rest = u8::MAX - CARRY + 1;
        // SAFETY: the caller gives an object that has not been freed.
        unsafe { object.update_tally(|tally| tally.with(Flags::OVERFLOWED).with_count(rest)) };
    }
}

// SAFETY: an object has been reached exactly when it, or its copy, is counted.
unsafe impl Reach for Counts {
    #[inline]
    unsafe fn survivor(&self, object: Object) -> Option<Object> {
        // SAFETY: the object's memory has not been freed.
        let header = unsafe { object.header() };
        header.forwarded().or_else(|| header.tally().is(Flags::COUNTED).then_some(object))
    }

    #[inline]
    unsafe fn follow(&mut self, slot: Slot) {
        self.increments.slots.push(slot);
    }

    unsafe fn advance(&mut self, steps: &mut Steps, reached: impl FnMut(Object)) -> bool {
        // SAFETY: the caller's promise.
        unsafe { self.drain_increments(steps, reached) }
    }
}
