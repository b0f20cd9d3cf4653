//! Increments, and the first one, which promotes a new object.

use std::ptr::NonNull;

use super::{Ceiling, Counts};
use crate::Steps;
use crate::gc::batch::Batch;
use crate::gc::marker::GRAIN_STEPS;
use crate::gc::streak::Streak;
use crate::gc::{Reach, RootTable, WriteLog};
use crate::object::{Descriptor, Epoch, Flags, Footprint, Header, Object, Slot, Tally};
use crate::os::prefetch;
use crate::page::WORD;
use crate::space::{Exclusive, mark};

const BATCH: usize = 16;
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
                // What a member reaches is copied before the next member's target, to lie beside it.
                let wanted = if self.evacuates { 1 } else { BATCH };
                while self.unscanned.len() < wanted
                    && steps.remain()
                    && let Some(slot) = writes.pop_member()
                {
                    steps.spend(2);
                    self.increment_slot(slot, &mut |_| {});
                    // A concurrent marker follows armed members, so the target must be in place.
                    slot.word().arm();
                }
                if !self.unscanned.is_empty() || !steps.remain() {
                    continue;
                }
                steps.spend(2);
                if let Some(cell) = writes.pop() {
                    cell.scan(&mut self.increments, true);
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
            let mut batch = Batch::<Object, BATCH>::new();
            while steps.remain() {
                let objects = batch.take(&mut self.unscanned);
                steps.spend(objects.len());
                if objects.is_empty() {
                    if !self.increments.resume() {
                        return true;
                    }
                    steps.spend(GRAIN_STEPS);
                }
                for &object in objects {
                    let descriptor = object.header().descriptor();
                    let Some((edges, members)) = descriptor.edge_words() else {
                        self.increments.scan(object, descriptor, true);
                        continue;
                    };
                    if !self.evacuates
                        && let Some(streak) = Streak::at(object, descriptor)
                    {
                        steps.spend(self.promote_streak(streak, descriptor, &mut reached));
                        continue;
                    }
                    Slot::for_each(object, edges, |slot| self.increment_slot(slot, &mut reached));
                    Slot::for_each(object, members, |slot| slot.word().arm());
                }
                self.increment_listed(steps, &mut reached);
            }
        }
        false
    }

    /// Promotes, where they are, the new objects that follow a counted one. Returns how many.
    #[inline(never)]
    unsafe fn promote_streak(
        &mut self,
        streak: Streak,
        descriptor: &Descriptor,
        reached: &mut impl FnMut(Object),
    ) -> usize {
        // SAFETY: as for `increment`. Each slot that leaves the list is its target's first count.
        unsafe {
            let takes = |object: Object, header: Header| {
                let is_new = header.tally() == Tally::NEW;
                if is_new {
                    reached(object);
                    object.set_tally(header, Tally::ONE);
                }
                is_new
            };
            let Some(followers) = streak.follow(&mut self.increments.slots, takes) else {
                return 0;
            };
            self.small.hold(followers.first, followers.footprint);
            self.destructible += if descriptor.destroy.is_some() { followers.count } else { 0 };
            self.work.updates += followers.count as u64;
            followers.count
        }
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
            if let Some(descriptor) = header.regular_with(Tally::NEW)
                && let footprint = Footprint::regular(descriptor.size())
                && !footprint.is_large()
            {
                reached(object);
                let copy = self.evacuate(slot, footprint, |copy| object.move_to(copy, footprint));
                self.promote(copy.unwrap_or(object), header, footprint);
            } else if header.is_descriptor() && header.tally().is(Flags::COUNTED) {
                self.add_one(object, header);
            } else if self.increment_unusual(slot, object) {
                reached(object);
            }
        }
    }

    /// Increments a target that has moved, or is uncounted and not new, small and regular. Returns
    /// whether it has become counted.
    #[inline(never)]
    unsafe fn increment_unusual(&mut self, slot: Slot, object: Object) -> bool {
        // SAFETY: the slot's target is this object.
        unsafe {
            if let Some(copy) = object.header().forwarded() {
                slot.word().redirect(copy);
                self.add_one(copy, copy.header());
                return false;
            }
            let footprint = object.footprint_of_copy(object.header());
            let copy = self.evacuate(slot, footprint, |copy| object.move_irregular_to(copy));
            self.count_first(copy.unwrap_or(object));
        }
        true
    }

    /// Increments an object that is not counted, and makes it so.
    pub(super) unsafe fn count_first(&mut self, object: Object) {
        // SAFETY: the caller gives a whole object that has not been freed.
        unsafe {
            let header = object.header();
            if header.tally().is(Flags::HELD) {
                self.revive(object);
                return self.add_one(object, object.header());
            }
            self.promote(object, header, object.footprint(header));
        }
    }

    /// Holds a new object, and gives it its first count.
    #[inline(always)]
    unsafe fn promote(&mut self, object: Object, header: Header, footprint: Footprint) {
        // SAFETY: the caller gives the object's own header and footprint.
        unsafe {
            if footprint.is_large() {
                mark::<Exclusive>(object);
            } else {
                self.small.hold(object, footprint);
            }
            object.set_tally(header, Tally::ONE);
            let descriptor = header.descriptor();
            if descriptor.destroy.is_some() {
                self.destructible += 1;
            }
            self.work.updates += 1;
            // An object with nothing to scan or to arm is finished.
            let (edges, members) = descriptor.edge_words().unwrap_or((0, u64::MAX));
            let mut work = members as usize;
            Slot::for_each(object, edges, |slot| {
                work |= slot.word().value().addr();
                prefetch_target(slot);
            });
            if work != 0 {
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

    /// Has `move_to` copy the slot's target, if that is in eden and there is room for `footprint`.
    #[inline(always)]
    unsafe fn evacuate(
        &mut self,
        slot: Slot,
        footprint: Footprint,
        move_to: impl FnOnce(Object),
    ) -> Option<Object> {
        // SAFETY: the caller gives a slot that holds an edge.
        let word = unsafe { slot.word() };
        // SAFETY: as above.
        if !self.evacuates || !unsafe { word.target()?.block() }.kind().is_evacuated() {
            return None;
        }
        let copy = self.reserve(footprint)?;
        move_to(copy);
        word.redirect(copy);
        self.work.moved_bytes += footprint.bytes();
        Some(copy)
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

#[inline(always)]
unsafe fn prefetch_target(slot: Slot) {
    // SAFETY: the caller gives a slot in a whole object.
    if let Some(value) = NonNull::new(unsafe { slot.word() }.value()) {
        prefetch(value.as_ptr().wrapping_sub(WORD));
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
