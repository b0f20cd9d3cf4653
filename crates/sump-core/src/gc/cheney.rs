//! Cheney's breadth-first copy: to-space itself is the work list.
//!
//! The objects between the scan pointer and the allocation pointer have been copied and not yet
//! scanned. Only those that stay in place, such as large ones, need a list.

use super::evacuator::Grey;
use super::{Age, Destination, Evacuator, RootTable, Work};
use crate::object::{Footprint, Object};
use crate::os::prefetch;
use crate::page::{BlockKind, WORD};
use crate::space::{BumpSpace, Region};

/// How many slots are listed, and their targets prefetched, before any is followed.
const BATCH: usize = 64;

/// A to-space that is being filled and scanned.
pub struct Cheney<'a> {
    space: &'a mut BumpSpace,
    buffer: Region,
    scan_block: usize,
    /// From the scan pointer to where that block's allocation pointer was last seen.
    unscanned: Region,
}

impl<'a> Cheney<'a> {
    /// Copies all that `roots` reach into the empty `space`, and returns the rest of its last block.
    ///
    /// # Safety
    ///
    /// As for [`Evacuator::evacuate`].
    pub unsafe fn copy(roots: &RootTable, space: &'a mut BumpSpace) -> (Region, Work) {
        let to_space =
            Cheney { space, buffer: Region::EMPTY, scan_block: 0, unscanned: Region::EMPTY };
        let mut evacuator = Evacuator::new(to_space);
        let (mut slots, mut kept) = (Vec::new(), Vec::new());
        roots.for_each(|slot| slots.push(slot));
        while !slots.is_empty() {
            for slot in slots.drain(..) {
                // SAFETY: the caller's promise.
                kept.extend(unsafe { evacuator.forward(slot) }.filter(|grey| !grey.moved));
            }
            while evacuator.scanner.slots.len() < BATCH {
                // SAFETY: each object has been reached, and is scanned once.
                unsafe {
                    match evacuator.destination.next_grey().or_else(|| kept.pop()) {
                        Some(grey) => evacuator.scan(grey),
                        None if evacuator.scanner.resume() => {}
                        None => break,
                    }
                }
            }
            std::mem::swap(&mut slots, &mut evacuator.scanner.slots);
            for slot in slots.iter().take(2 * BATCH) {
                // SAFETY: the slot is in an object that has been reached.
                prefetch(unsafe { slot.word() }.value().wrapping_sub(WORD));
            }
        }
        (evacuator.destination.buffer, evacuator.work)
    }

    /// Moves the scan pointer past the next object.
    #[inline(always)]
    fn next_grey(&mut self) -> Option<Grey> {
        loop {
            // SAFETY: every word behind the allocation pointer is padding or part of a copy.
            if let Some((object, descriptor)) = unsafe { self.unscanned.next_object() } {
                return Some(Grey { object, descriptor, age: Age::Young, moved: true });
            }
            let blocks = self.space.blocks();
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
        // SAFETY: the rest of the buffer is free.
        unsafe { self.buffer.pad() };
        self.space.refill(BlockKind::ToSpace, &mut self.buffer, footprint)
    }
}

// SAFETY: the memory is new, in blocks of kind `ToSpace`.
unsafe impl Destination for Cheney<'_> {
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
