//! What a trace does to a counted heap: freeing what counts cannot, and emptying sparse blocks.
//!
//! The dead are first *disowned*: their live targets are decremented, while every mark can still be
//! read. Otherwise those would need a trace in their turn, and so would all their targets.

use super::Counts;
use crate::Steps;
use crate::gc::destructors::DESTRUCTOR_STEPS;
use crate::gc::marker::GRAIN_STEPS;
use crate::gc::{Age, Destination, Destructors};
use crate::object::{Footprint, Object, Rules, Scanner};
use crate::page::{Block, BlockKind};
use crate::space::{Exclusive, Freed, Region, is_marked, mark};

/// A sweep in progress.
pub struct Sweep {
    /// The blocks whose dead have yet to be disowned, then the same of large objects. Nothing once
    /// that is over.
    undisowned: Option<(Vec<Block>, usize)>,
    targets: Scanner,
    large_unswept: usize,
}

impl Sweep {
    /// Whether marks are still being read, so that new objects must have them.
    pub fn reads_marks(&self) -> bool {
        self.undisowned.is_some()
    }
}

impl Counts {
    /// Starts to free what a trace has not marked.
    ///
    /// # Safety
    ///
    /// The new objects have been swept. No unmarked object is used again, and no decrement of one
    /// is pending. Nothing is released until the sweep is over.
    pub unsafe fn begin_sweep(&self) -> Sweep {
        // SAFETY: the caller's promise, and the sweep frees nothing until it has disowned all.
        let undisowned = Some((unsafe { self.small.blocks_in_use() }, self.large.old_count()));
        Sweep { undisowned, targets: Scanner::new(Rules::default()), large_unswept: 0 }
    }

    /// Returns whether no dead are left to disown.
    unsafe fn disown(&mut self, sweep: &mut Sweep, steps: &mut Steps) -> bool {
        let Sweep { undisowned: Some((blocks, large)), targets, .. } = sweep else { return true };
        let scan = |mut run: Region, targets: &mut Scanner| {
            // SAFETY: the dead are whole until they are swept.
            while let Some((object, descriptor)) = unsafe { run.next_object() } {
                // SAFETY: as above.
                unsafe { targets.scan(object, descriptor) };
            }
        };
        while steps.remain() {
            // SAFETY: as above, and so are their targets.
            unsafe {
                if targets.resume() {
                    steps.spend(GRAIN_STEPS);
                } else if let Some(block) = blocks.pop() {
                    steps.spend(16);
                    block.live().for_each_run_outside(block.marks(), |run| {
                        scan(Region::of_words(block, run), targets);
                    });
                } else if *large > 0 {
                    *large -= 1;
                    steps.spend(4);
                    if let Some(object) = self.large.unmarked(*large) {
                        scan(Region::header_of(object), targets);
                    }
                } else {
                    return true;
                }
                steps.spend(targets.objects.len());
                self.postponed
                    .extend(targets.objects.drain(..).filter(|&target| is_marked(target)));
            }
        }
        false
    }

    /// Destroys and frees all that a trace has not marked.
    ///
    /// # Safety
    ///
    /// As for [`begin_sweep`](Self::begin_sweep).
    pub unsafe fn sweep_all(&mut self, destructors: &Destructors) {
        // SAFETY: the caller's promise.
        unsafe {
            self.small.flush();
            let mut sweep = self.begin_sweep();
            self.sweep(&mut sweep, destructors, &mut { Steps::UNLIMITED });
        }
    }

    /// Destroys and frees some of the dead, and returns whether none are left.
    ///
    /// # Safety
    ///
    /// The new objects have been swept at this safepoint, and the program has no buffer.
    pub unsafe fn sweep(
        &mut self,
        sweep: &mut Sweep,
        destructors: &Destructors,
        steps: &mut Steps,
    ) -> bool {
        if sweep.reads_marks() {
            // SAFETY: the promise of `begin_sweep`, and the caller's.
            unsafe {
                if !self.disown(sweep, steps) {
                    return false;
                }
                self.small.begin_sweep();
            }
            self.buffer = Region::EMPTY;
            (sweep.undisowned, sweep.large_unswept) = (None, self.large.old_count());
        }
        let mut destroy = |dead: Region, steps: &mut Steps| {
            if self.destructible > 0 {
                // SAFETY: the promise of `begin_sweep`. A held object is whole.
                let destroyed = unsafe { destructors.destroy_run(dead) };
                self.destructible -= destroyed;
                steps.spend(dead.len() / 64 + destroyed * DESTRUCTOR_STEPS);
            }
        };
        while sweep.large_unswept > 0 && steps.remain() {
            if let Some(object) = self.large.unmarked(sweep.large_unswept - 1) {
                destroy(Region::header_of(object), steps);
            }
            // SAFETY: the promise of `begin_sweep`. One step sweeps one object.
            unsafe {
                self.large.sweep_old(&mut sweep.large_unswept, Some(self.freed), &mut Steps::new(1))
            };
            steps.spend(16);
        }
        let is_done = sweep.large_unswept == 0 && self.small.sweep(self.freed, steps, destroy);
        if is_done {
            self.decrements.objects.append(&mut self.postponed);
        }
        is_done
    }
}

// SAFETY: the memory is from the counted space, which allocates in no condemned block.
unsafe impl Destination for &mut Counts {
    const FULL: bool = true;
    const KEPT_AGE: Age = Age::Old;

    #[inline(always)]
    fn reserve(&mut self, _from: BlockKind, footprint: Footprint) -> Option<(Object, Age)> {
        Some((Counts::reserve(self, footprint)?, Age::Old))
    }

    /// The count has moved with the header.
    #[inline(always)]
    unsafe fn copied(&mut self, copy: Object, original: Object, footprint: Footprint) {
        // SAFETY: the copy is whole. A condemned block is not reused before it is swept.
        unsafe {
            self.small.free(original, footprint, Freed::Untouched);
            self.small.hold(copy, copy.footprint(copy.header()));
            mark::<Exclusive>(copy);
        }
    }
}
