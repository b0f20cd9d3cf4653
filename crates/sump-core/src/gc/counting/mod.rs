//! Deferred, coalesced reference counting (Deutsch and Bobrow, 1976; Levanoni and Petrank, 2001).
//!
//! Pointers on the stack are never counted: counts change only at safepoints, where there are none.
//! The first write to an armed cell logs the cell and what it held. The next safepoint increments
//! what it holds then, and decrements what it held, however often it was written in between.
//!
//! A new object has no count, and its edges are in no other's. Its first increment makes it *held*
//! and *counted*, and arms its cells. When a count falls to zero the object is *condemned*: it is
//! uncounted again, and its targets are decremented. Until it is freed, an increment revives it.
//!
//! The invariant: an object's count, with the pending increments and without the pending
//! decrements, is at least the number of roots and of counted objects' edges that point to it. So
//! decrements are applied only while no increment is pending.

mod candidates;
mod decrement;
mod increment;
mod prompt;
mod sweep;
mod watchers;

use std::time::Duration;

use foldhash::HashMap;

pub use prompt::{Cycles, PromptCounts};
pub use sweep::Sweep;

use super::Destructors;
use crate::object::{Epoch, Flags, Footprint, Object, Rules, Scanner, SlotScanner};
use crate::space::{CountedSpace, Freed, LargeSpace, Region, Space};

/// What happens when a count outgrows its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ceiling {
    /// The rest goes in a side table, where it saturates.
    Overflows,
    /// It stays at this value, and only a trace can free the object.
    SticksAt(u8),
}

/// What counting has done.
#[derive(Clone, Copy, Debug, Default)]
pub struct CountingWork {
    /// Increments and decrements.
    pub updates: u64,
    /// The objects that trial deletion has examined.
    pub tried_objects: u64,
    /// The bytes in new objects that have been counted.
    pub promoted_bytes: usize,
    /// Those of them that were copied.
    pub moved_bytes: usize,
}

/// The spaces of a counted heap, and the updates that are pending.
pub struct Counts {
    /// The objects that are not large.
    pub small: CountedSpace,
    /// The others.
    pub large: LargeSpace,
    /// Where copies go in `small`, unless the program has it.
    pub buffer: Region,
    /// What has been done since this was last taken.
    pub work: CountingWork,
    /// Whether a new object in eden is copied out at its first increment. All increments must then
    /// be done at one safepoint.
    pub evacuates: bool,
    freed: Freed,
    /// The greatest count that a header holds.
    greatest: u8,
    ceiling: Ceiling,
    overflow: HashMap<Object, u64>,
    /// The counted objects whose targets have yet to be incremented.
    unscanned: Vec<Object>,
    increments: SlotScanner,
    decrements: Scanner,
    /// The decrements that wait for the end of a trace.
    postponed: Vec<Object>,
    condemned: Vec<Object>,
    /// Condemned objects with a long sequence, of which parts are still to be decremented.
    unravelling: Vec<Object>,
    /// The number of held objects that need a destructor.
    destructible: usize,
}

impl Counts {
    /// The counts of an empty heap.
    pub fn new(ceiling: Ceiling, freed: Freed) -> Self {
        Counts {
            small: CountedSpace::default(),
            large: LargeSpace::default(),
            buffer: Region::EMPTY,
            work: CountingWork::default(),
            evacuates: false,
            freed,
            greatest: if let Ceiling::SticksAt(count) = ceiling { count } else { u8::MAX },
            ceiling,
            overflow: HashMap::default(),
            unscanned: Vec::new(),
            increments: SlotScanner::new(Epoch::default()),
            decrements: Scanner::new(Rules::default()),
            postponed: Vec::new(),
            condemned: Vec::new(),
            unravelling: Vec::new(),
            destructible: 0,
        }
    }

    /// The bytes in held objects.
    pub fn bytes(&self) -> usize {
        self.small.held_bytes() + self.large.old_bytes()
    }

    /// The bytes of the blocks' holes.
    pub fn free_bytes(&self) -> usize {
        self.small.committed_bytes() - self.small.held_bytes()
    }

    /// Makes room for an object of the program's, which is large or does not fit in `buffer`.
    #[inline]
    pub fn allocate(
        &mut self,
        buffer: &mut Region,
        footprint: Footprint,
        swept: &mut Duration,
    ) -> Option<Object> {
        if footprint.is_large() {
            return self.large.allocate(footprint);
        }
        self.small.refill(buffer, footprint, swept)
    }

    /// Finds room in `small` for a copy, unless it has none or the copy would be large.
    #[inline(always)]
    pub fn reserve(&mut self, footprint: Footprint) -> Option<Object> {
        #[inline(never)]
        fn refill(counts: &mut Counts, footprint: Footprint) -> Option<Object> {
            // This sweeping is inside a pause that is timed as a whole.
            counts.small.refill(&mut counts.buffer, footprint, &mut Default::default())
        }

        if footprint.is_large() {
            return None;
        }
        self.buffer.bump(footprint).or_else(|| refill(self, footprint))
    }

    /// Destroys and frees the new objects that nothing counted refers to.
    ///
    /// # Safety
    ///
    /// No increment is pending, the weak pass is over, and no buffer in eden is used again. With
    /// `black`, a trace is marking.
    pub unsafe fn sweep_new(&mut self, destructors: &Destructors, black: bool) {
        // SAFETY: the caller's promise.
        let large_bytes = unsafe {
            destructors.hand_over(|object| is_held(object));
            self.small.close(self.freed);
            self.large.sweep_young(self.freed);
            self.large.promote_young(black, |_| {})
        };
        self.work.promoted_bytes += self.small.take_new_bytes() + large_bytes;
    }

    /// Destroys every object, also after a safepoint that did not finish.
    ///
    /// # Safety
    ///
    /// No object is used again.
    pub unsafe fn destroy_all(&mut self, destructors: &Destructors) {
        // SAFETY: the caller's promise. A held object is whole, and has not been destroyed.
        unsafe {
            destructors.hand_over(|object| is_held(object));
            if self.destructible == 0 {
                return;
            }
            self.small.for_each_run(|run| _ = destructors.destroy_run(run));
            let large = self.large.objects().filter(|object| object.header().is_descriptor());
            large.filter(|&object| is_held(object)).for_each(|object| destructors.destroy(object));
        }
    }
}

/// # Safety
///
/// The object was initialised, and its memory has not been reused. Only a held one has a copy.
#[inline]
unsafe fn is_held(object: Object) -> bool {
    // SAFETY: the caller's promise.
    let header = unsafe { object.header() };
    !header.is_descriptor() || header.tally().is(Flags::HELD)
}
