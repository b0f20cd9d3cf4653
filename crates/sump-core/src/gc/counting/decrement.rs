//! Decrements, and freeing what they condemn. The work list is explicit, so depth is no limit.

use super::increment::CARRY;
use super::{Ceiling, Counts};
use crate::Steps;
use crate::gc::batch::Batch;
use crate::gc::destructors::DESTRUCTOR_STEPS;
use crate::gc::marker::GRAIN_STEPS;
use crate::gc::streak::Streak;
use crate::gc::{Destructors, RootTable, WriteLog};
use crate::object::{Flags, Footprint, Header, Object, Slot, Tally, Visitor};
use crate::os::prefetch;
use crate::space::CountedSpace;

const BATCH: usize = 16;
/// How many objects are condemned before they are freed, so that they are still in the cache.
pub(super) const ROUND: usize = 1024;

impl Counts {
    /// Adds the old targets of written cells and of dropped roots to the pending decrements.
    pub fn gather_decrements(&mut self, roots: &RootTable, writes: &WriteLog) {
        writes.drain_overwritten_into(&mut self.decrements.objects);
        roots.drain_released_into(&mut self.decrements.objects);
    }

    /// Whether any decrement is pending.
    pub fn has_decrements(&self) -> bool {
        let lists = [&self.decrements.objects, &self.condemned, &self.unravelling];
        lists.iter().any(|list| !list.is_empty())
    }

    /// Applies some decrements, frees what they condemn, and returns whether none are left.
    ///
    /// # Safety
    ///
    /// As for [`sweep_new`](Self::sweep_new), which has been called at this safepoint. No weak
    /// cell refers to an object whose count can fall to zero, and no trace is in progress.
    pub unsafe fn release(&mut self, destructors: &Destructors, steps: &mut Steps) -> bool {
        while steps.remain() && self.has_decrements() {
            let mut round = Steps::new(ROUND);
            // SAFETY: the caller's promise.
            unsafe {
                self.decrement::<true>(&mut round, |_, _| true);
                steps.spend(1 + ROUND - round.left() + self.free_condemned(destructors));
            }
        }
        !self.has_decrements()
    }

    /// Applies some of the decrements that condemn nothing, so that counts do not stick while a
    /// trace keeps objects from being freed. The others wait. Returns whether none are left to try.
    ///
    /// # Safety
    ///
    /// No increment is pending.
    pub unsafe fn release_survivors(&mut self, steps: &mut Steps) -> bool {
        while steps.remain()
            && let Some(object) = self.decrements.objects.pop()
        {
            steps.spend(1);
            if let Some(later) = self.decrements.objects.iter().rev().nth(BATCH) {
                prefetch(later.address().as_ptr());
            }
            // SAFETY: each pending decrement is in its target's count, so that has not been freed.
            let header = unsafe { object.header() };
            if header.tally().count() == 1 {
                self.postponed.push(object);
            } else {
                self.work.updates += 1;
                // SAFETY: as above.
                unsafe { object.set_tally(header, self.less_one(object, header.tally())) };
            }
        }
        self.decrements.objects.is_empty()
    }

    /// Applies some decrements, and returns whether none are left. A counted object is condemned
    /// if its count reaches zero, or if `spares` refuses it. When that `IS_FINAL`, because nothing
    /// can revive it, a plain object is freed at once.
    #[inline]
    pub(super) unsafe fn decrement<const IS_FINAL: bool>(
        &mut self,
        steps: &mut Steps,
        mut spares: impl FnMut(Object, Tally) -> bool,
    ) -> bool {
        let mut batch = Batch::<Object, BATCH>::new();
        while steps.remain() {
            let objects = batch.take(&mut self.decrements.objects);
            steps.spend(objects.len());
            self.work.updates += objects.len() as u64;
            // SAFETY: each pending decrement is in its target's count, so that has not been freed.
            unsafe {
                if objects.is_empty() {
                    if !self.decrements.resume() {
                        self.condemned.append(&mut self.unravelling);
                        return true;
                    }
                    steps.spend(GRAIN_STEPS);
                }
                objects.iter().for_each(|&object| CountedSpace::prepare_to_free(object));
                for &object in objects {
                    let header = object.header();
                    if IS_FINAL && self.free_if_plain(object, header, steps) {
                        continue;
                    }
                    let tally = self.less_one(object, header.tally());
                    if tally.is(Flags::COUNTED) && tally.count() == 0 {
                        self.condemn(object, header, tally);
                        continue;
                    }
                    object.set_tally(header, tally);
                    if tally.is(Flags::COUNTED) && !spares(object, tally) {
                        self.condemn(object, header, tally);
                    }
                }
            }
        }
        false
    }

    /// Takes the last count from an object that is small and regular, has fixed edges and needs no
    /// destructor, and returns whether it was one.
    #[inline(always)]
    unsafe fn free_if_plain(&mut self, object: Object, header: Header, steps: &mut Steps) -> bool {
        // SAFETY: the caller gives the object's own header, and nothing can revive it.
        unsafe {
            let Some(descriptor) = header.regular_with(Tally::ONE) else { return false };
            let footprint = Footprint::regular(descriptor.size());
            let (Some((edges, _)), None, false) =
                (descriptor.edge_words(), descriptor.destroy, footprint.is_large())
            else {
                return false;
            };
            match Streak::at(object, descriptor) {
                Some(streak) => steps.spend(self.free_streak(streak)),
                None => Slot::for_each(object, edges, |slot| {
                    slot.word().target().inspect(|&target| self.decrements.edge(target));
                }),
            }
            self.small.free(object, footprint, self.freed);
        }
        true
    }

    /// Frees the objects that follow a plain one and have no other count. Returns how many.
    #[inline(never)]
    unsafe fn free_streak(&mut self, streak: Streak) -> usize {
        let is_last = |_, header: Header| header.tally() == Tally::ONE;
        // SAFETY: as for `free_if_plain`. Each decrement that leaves the list is its target's last.
        unsafe {
            let Some(followers) = streak.follow(&mut self.decrements.objects, is_last) else {
                return 0;
            };
            self.small.free(followers.first, followers.footprint, self.freed);
            self.work.updates += followers.count as u64;
            followers.count
        }
    }

    #[inline(always)]
    fn less_one(&mut self, object: Object, tally: Tally) -> Tally {
        debug_assert!(tally.count() > 0, "an object had more decrements than increments");
        match tally.count() {
            1 if tally.is(Flags::OVERFLOWED) => self.borrow(object, tally),
            stuck if stuck == self.greatest && self.ceiling != Ceiling::Overflows => tally,
            count => tally.with_count(count - 1),
        }
    }

    /// Takes the last one from a header, and refills it from the side table.
    #[cold]
    fn borrow(&mut self, object: Object, tally: Tally) -> Tally {
        let carries = self.overflow.get_mut(&object).expect("an overflowed count is in the table");
        match *carries {
            u64::MAX => {}
            1 => {
                self.overflow.remove(&object);
                return tally.without(Flags::OVERFLOWED).with_count(CARRY);
            }
            _ => *carries -= 1,
        }
        tally.with_count(CARRY)
    }

    /// Takes a counted object's edges out of their targets' counts, and gives it `tally`.
    #[inline(always)]
    pub(super) unsafe fn condemn(&mut self, object: Object, header: Header, tally: Tally) {
        let deferred = self.decrements.deferred.len();
        // SAFETY: the caller gives the object's own header. Its edges are all in counts.
        unsafe {
            object.set_tally(header, tally.without(Flags::COUNTED));
            self.decrements.scan(object, header.descriptor());
        }
        if self.decrements.deferred.len() == deferred {
            self.condemned.push(object);
        } else {
            self.unravelling.push(object);
        }
    }

    /// Destroys and frees the condemned objects that have not been revived. Returns the steps.
    pub(super) unsafe fn free_condemned(&mut self, destructors: &Destructors) -> usize {
        let mut steps = self.condemned.len();
        for object in self.condemned.drain(..) {
            // SAFETY: nothing counts the object, and the caller has cleared weak edges to it.
            unsafe {
                let header = object.header();
                if header.tally().is(Flags::COUNTED) {
                    continue;
                }
                let footprint = object.footprint(header);
                if header.descriptor().destroy.is_some() {
                    self.destructible -= 1;
                    steps += DESTRUCTOR_STEPS;
                    destructors.destroy(object);
                }
                if footprint.is_large() {
                    self.large.free_old(object, self.freed);
                } else {
                    self.small.free(object, footprint, self.freed);
                }
            }
        }
        self.small.flush();
        steps
    }

    /// Gives back the memory of work lists that one large safepoint has left long.
    pub fn shrink_lists(&mut self) {
        const USUAL: usize = 1 << 16;
        for list in [&mut self.unscanned, &mut self.condemned, &mut self.decrements.objects] {
            if list.is_empty() {
                list.shrink_to(USUAL);
            }
        }
    }
}
