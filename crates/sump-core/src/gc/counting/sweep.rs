//! What a trace does to a counted heap: freeing what counts cannot, and emptying sparse blocks.
//!
//! The edges of the dead stay in the counts of their live targets. A count that is too high is
//! safe, and its object is freed by a later trace.

use super::Counts;
use crate::Steps;
use crate::gc::destructors::DESTRUCTOR_STEPS;
use crate::gc::{Age, Destination, Destructors};
use crate::object::{Footprint, Object};
use crate::page::BlockKind;
use crate::space::{Exclusive, Freed, Region, mark};

/// A sweep in progress.
pub struct Sweep {
    large_unswept: usize,
}

impl Counts {
    /// Starts to free what a trace has not marked.
    ///
    /// # Safety
    ///
    /// The new objects have been swept. No unmarked object, and no buffer, is used again, and no
    /// decrement of one is pending. Nothing is released until the sweep is over.
    pub unsafe fn begin_sweep(&mut self) -> Sweep {
        self.buffer = Region::EMPTY;
        // SAFETY: the caller's promise.
        unsafe { self.small.begin_sweep() };
        Sweep { large_unswept: self.large.old_count() }
    }

    /// Destroys and frees all that a trace has not marked.
    ///
    /// # Safety
    ///
    /// As for [`begin_sweep`](Self::begin_sweep).
    pub unsafe fn sweep_all(&mut self, destructors: &Destructors) {
        // SAFETY: the caller's promise.
        unsafe {
            let mut sweep = self.begin_sweep();
            self.sweep(&mut sweep, destructors, &mut { Steps::UNLIMITED });
        }
    }

    /// Destroys and frees some of the dead, and returns whether none are left.
    ///
    /// # Safety
    ///
    /// The new objects have been swept at this safepoint.
    pub unsafe fn sweep(
        &mut self,
        sweep: &mut Sweep,
        destructors: &Destructors,
        steps: &mut Steps,
    ) -> bool {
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
        sweep.large_unswept == 0 && self.small.sweep(self.freed, steps, destroy)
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
