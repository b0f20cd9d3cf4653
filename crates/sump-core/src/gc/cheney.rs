//! Cheney's breadth-first copy: to-space itself is the work list.
//!
//! The objects between the scan pointer and the allocation pointer have been copied and not yet
//! scanned. Only those that stay in place, such as large ones, need a list.

use super::evacuator::Grey;
use super::{Age, Destination, Evacuator, Reach, RootTable, Steps, WeakList, WeakPass, Work};
use crate::object::{Epoch, Footprint, Object, Slot};
use crate::os::prefetch;
use crate::page::{BlockKind, WORD};
use crate::space::{BumpSpace, Region};

/// How many slots are listed, and their targets prefetched, before any is followed.
const BATCH: usize = 64;

/// One breadth-first evacuation.
pub struct Cheney<'a> {
    evacuator: Evacuator<ToSpace<'a>>,
    /// The objects that stay in place, and have not been scanned.
    kept: Vec<Grey>,
    batch: Vec<Slot>,
}

impl<'a> Cheney<'a> {
    /// Copies all that `roots` reach, weakly too, into the empty `space`.
    ///
    /// # Safety
    ///
    /// As for [`Evacuator::evacuate`].
    pub unsafe fn copy(roots: &RootTable, weak: &WeakList, space: &'a mut BumpSpace) -> Self {
        let to_space =
            ToSpace { space, buffer: Region::EMPTY, scan_block: 0, unscanned: Region::EMPTY };
        let mut cheney = Cheney {
            evacuator: Evacuator::new(to_space, Epoch::default()),
            kept: Vec::new(),
            batch: Vec::new(),
        };
        // SAFETY: the caller's promise.
        unsafe {
            roots.for_each(|slot| cheney.follow(slot));
            cheney.advance(&mut { Steps::UNLIMITED }, |_| {});
            WeakPass::major(weak).run(weak, &mut cheney);
        }
        cheney
    }

    /// The rest of to-space's last block, and what was done.
    pub fn finish(self) -> (Region, Work) {
        (self.evacuator.destination.buffer, self.evacuator.work)
    }
}

// SAFETY: the evacuator's answers, with another order of work.
unsafe impl Reach for Cheney<'_> {
    #[inline]
    unsafe fn survivor(&self, object: Object) -> Option<Object> {
        // SAFETY: the caller's promise.
        unsafe { self.evacuator.survivor(object) }
    }

    #[inline]
    unsafe fn follow(&mut self, slot: Slot) {
        self.batch.push(slot);
    }

    unsafe fn advance(&mut self, _: &mut Steps, mut reached: impl FnMut(Object)) -> bool {
        let Cheney { evacuator, kept, batch } = self;
        // SAFETY: the slots are of roots and of reached objects, each of which is scanned once.
        unsafe {
            while !batch.is_empty() {
                for slot in batch.drain(..) {
                    let Some(grey) = evacuator.forward(slot) else { continue };
                    reached(grey.original);
                    if grey.object == grey.original {
                        kept.push(grey);
                    }
                }
                while evacuator.scanner.slots.len() < BATCH {
                    match evacuator.destination.next_grey().or_else(|| kept.pop()) {
                        Some(grey) => evacuator.scan(grey),
                        None if evacuator.scanner.resume() => {}
                        None => break,
                    }
                }
                std::mem::swap(batch, &mut evacuator.scanner.slots);
                for slot in batch.iter().take(2 * BATCH) {
                    prefetch(slot.word().value().wrapping_sub(WORD));
                }
            }
        }
        true
    }
}

/// A to-space that is being filled and scanned.
struct ToSpace<'a> {
    space: &'a mut BumpSpace,
    buffer: Region,
    scan_block: usize,
    /// From the scan pointer to where that block's allocation pointer was last seen.
    unscanned: Region,
}

impl ToSpace<'_> {
    /// Moves the scan pointer past the next object.
    #[inline(always)]
    fn next_grey(&mut self) -> Option<Grey> {
        loop {
            // SAFETY: every word behind the allocation pointer is padding or part of a copy.
            if let Some((object, descriptor)) = unsafe { self.unscanned.next_object() } {
                return Some(Grey { object, descriptor, age: Age::Young, original: object });
            }
            // SAFETY: the space is borrowed for the whole evacuation.
            let blocks = unsafe { self.space.blocks() };
            let rest = Region::of(*blocks.get(self.scan_block)?);
            let rest =
                if self.unscanned.start().is_null() { rest } else { rest.after(self.unscanned) };
            if self.scan_block + 1 == blocks.len() {
                self.unscanned = rest.before(self.buffer);
                if self.unscanned.is_empty() {
                    return None;
                }
            } else if rest.is_empty() {
                (self.scan_block, self.unscanned) = (self.scan_block + 1, Region::EMPTY);
            } else {
                self.unscanned = rest;
            }
        }
    }

    #[inline(never)]
    fn refill(&mut self, footprint: Footprint) -> Option<Object> {
        self.space.refill(BlockKind::ToSpace, &mut self.buffer, footprint)
    }
}

// SAFETY: the memory is new, in blocks of kind `ToSpace`.
unsafe impl Destination for ToSpace<'_> {
    const FULL: bool = true;
    const KEPT_AGE: Age = Age::Young;

    #[inline(always)]
    fn reserve(&mut self, _from: BlockKind, footprint: Footprint) -> Option<(Object, Age)> {
        match self.buffer.bump(footprint) {
            Some(copy) => Some((copy, Age::Young)),
            None => Some((self.refill(footprint)?, Age::Young)),
        }
    }
}
