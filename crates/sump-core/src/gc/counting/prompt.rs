//! Counts that are exact at the end of each safepoint, and trial deletion over them.
//!
//! Garbage goes in rounds of three steps: condemn, decide the weak cells, free. A finalizer revives
//! its target in the second step, with all that it reaches, so the order of events is a trace's.
//!
//! Trial deletion (Bacon and Rajan, ECOOP 2001) only changes the first step. It condemns all that
//! the candidates reach, whatever their counts. What still has a count is then referred to from
//! outside, and is revived with all that it reaches. The rest were kept by each other alone.

use super::candidates::Candidates;
use super::decrement::ROUND;
use super::watchers::Watchers;
use super::{Ceiling, Counts};
use crate::Steps;
use crate::gc::{Destructors, RootTable, WeakList, WriteLog};
use crate::object::{Epoch, Flags, Object, Tally};
use crate::space::{Freed, Region};

/// What becomes of garbage cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cycles {
    /// They stay.
    Stay,
    /// Their possible roots are buffered for trial deletion.
    AreTried,
}

/// A heap whose acyclic garbage is freed at the first safepoint.
pub struct PromptCounts {
    /// The spaces and their counts.
    pub counts: Counts,
    watchers: Watchers,
    candidates: Option<Candidates>,
}

impl PromptCounts {
    /// The counts of an empty heap.
    pub fn new(cycles: Cycles, freed: Freed) -> Self {
        PromptCounts {
            counts: Counts::new(Ceiling::Overflows, freed),
            watchers: Watchers::default(),
            candidates: (cycles == Cycles::AreTried).then(Candidates::default),
        }
    }

    /// Whether a trial could find anything.
    pub fn may_have_cycles(&self) -> bool {
        self.candidates.as_ref().is_some_and(|buffer| buffer.len() > 0 || !self.watchers.is_empty())
    }

    /// Applies the increments since the last safepoint, and frees the new objects that are dead.
    ///
    /// Those in `new` are also counted for the pointers that allocation returned, and released, so
    /// that they stay if they are in a cycle. One with no cell cannot close a cycle, and is skipped.
    ///
    /// # Safety
    ///
    /// This is a safepoint of the heap that the parts belong to. `new` is filled with new objects.
    pub unsafe fn count_new(
        &mut self,
        (roots, writes): (&RootTable, &WriteLog),
        weak: &WeakList,
        destructors: &Destructors,
        new: impl Iterator<Item = Region>,
    ) {
        let (counts, steps) = (&mut self.counts, &mut { Steps::UNLIMITED });
        // SAFETY: the caller's promise. Nothing has been freed since a new object's edges were made.
        unsafe {
            counts.increment(roots, writes, Epoch::default(), steps);
            for mut region in new {
                while let Some((object, descriptor)) = region.next_object() {
                    if !descriptor.may_hold_cells() {
                        region.skip_objects_like(object);
                    } else if !object.tally().is(Flags::COUNTED) {
                        counts.count_first(object);
                        counts.decrements.objects.push(object);
                        counts.drain_increments(steps, |_| {});
                    }
                }
            }
            self.watchers.decide(counts, weak, false);
            counts.sweep_new(destructors, false);
        }
    }

    /// Applies every decrement, those of the roots that destructors drop too, and frees the dead.
    ///
    /// # Safety
    ///
    /// As for [`count_new`](Self::count_new), which has been called at this safepoint.
    pub unsafe fn release(
        &mut self,
        (roots, writes): (&RootTable, &WriteLog),
        weak: &WeakList,
        destructors: &Destructors,
    ) {
        loop {
            self.counts.gather_decrements(roots, writes);
            if !self.counts.has_decrements() {
                return self.counts.shrink_lists();
            }
            let PromptCounts { counts, watchers, candidates } = self;
            // SAFETY: the caller's promise.
            unsafe {
                let spares = |object, tally| {
                    candidates.iter_mut().for_each(|buffer| buffer.consider(object, tally));
                    true
                };
                // With no weak cells nothing is revived, and short rounds stay in the cache. Nor is
                // a bereaved entry waiting: its table would be alive, and a table is watched.
                if watchers.is_empty() {
                    counts.decrement::<true>(&mut Steps::new(ROUND), spares);
                } else {
                    condemn_all(counts, watchers, weak, spares);
                }
                self.free(weak, destructors);
            }
        }
    }

    /// Frees the garbage cycles, and returns the number of live objects that it had to examine.
    ///
    /// # Safety
    ///
    /// As for [`release`](Self::release), which has just been called.
    pub unsafe fn try_cycles(&mut self, weak: &WeakList, destructors: &Destructors) -> usize {
        let PromptCounts { counts, watchers, candidates: Some(candidates) } = self else {
            return 0;
        };
        // SAFETY: the caller's promise. Each edge that is taken out of a count is put back, unless
        // its holder is freed.
        unsafe {
            // An ephemeron is an edge from its key, which may seem to have none. Any cycle through
            // one holds its value.
            let values = Vec::from_iter(watchers.ephemeron_values());
            let trusts_classes = values.is_empty();
            for object in candidates.take().chain(values) {
                if object.tally().is(Flags::COUNTED) {
                    counts.condemn(object, object.header(), object.tally());
                }
            }
            let is_acyclic = |_, tally: Tally| trusts_classes && tally.is(Flags::ACYCLIC);
            condemn_all(counts, watchers, weak, is_acyclic);

            let tried = counts.condemned.len();
            let mut revived = 0;
            for index in 0..tried {
                let object = counts.condemned[index];
                if object.tally().count() > 0 && !object.tally().is(Flags::COUNTED) {
                    counts.revive(object);
                    revived += 1;
                    counts.drain_increments(&mut { Steps::UNLIMITED }, |_| revived += 1);
                }
            }
            counts.work.tried_objects += tried as u64;
            revived += watchers.len();
            self.free(weak, destructors);
            revived
        }
    }

    unsafe fn free(&mut self, weak: &WeakList, destructors: &Destructors) {
        // SAFETY: the caller has condemned a round, and alerted its watchers.
        unsafe {
            self.watchers.decide(&mut self.counts, weak, true);
            if let Some(candidates) = &mut self.candidates {
                candidates.forget(&self.counts.condemned);
            }
            self.counts.free_condemned(destructors);
        }
    }
}

/// Applies every decrement, and those that follow from the weak cells of the condemned.
unsafe fn condemn_all(
    counts: &mut Counts,
    watchers: &mut Watchers,
    weak: &WeakList,
    mut spares: impl FnMut(Object, Tally) -> bool,
) {
    let mut alerted = 0;
    // SAFETY: as for `release`.
    unsafe {
        while counts.decrement::<false>(&mut { Steps::UNLIMITED }, &mut spares)
            && !watchers.is_empty()
            && alerted < counts.condemned.len()
        {
            watchers.alert(counts, alerted, weak);
            alerted = counts.condemned.len();
        }
    }
}
