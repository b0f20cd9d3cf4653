//! Cheney's breadth-first copy: to-space itself is the work list.
//!
//! The objects between the scan pointer and the allocation pointer have been copied and not yet
//! scanned. Only those that stay in place, such as large ones, need a list.

use super::evacuator::Grey;
use super::{Age, Destination, Evacuator, RootTable, Work};
use crate::object::{Footprint, Header, Object};
use crate::os::prefetch;
use crate::page::{BLOCK_BYTES, BlockKind, WORD};
use crate::space::{BumpSpace, Region};

/// How many slots are listed, and their targets prefetched, before any is followed.
const BATCH: usize = 64;

/// A to-space that is being filled and scanned.
pub struct Cheney<'a> {
    space: &'a mut BumpSpace,
    buffer: Region,
    scan_block: usize,
    scan_offset: usize,
}

impl<'a> Cheney<'a> {
    /// Copies all that `roots` reach into the empty `space`, and returns the rest of its last block.
    ///
    /// # Safety
    ///
    /// As for [`Evacuator::evacuate`].
    pub unsafe fn copy(roots: &RootTable, space: &'a mut BumpSpace) -> (Region, Work) {
        let to_space = Cheney { space, buffer: Region::EMPTY, scan_block: 0, scan_offset: 0 };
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
            let block = self.space.blocks().get(self.scan_block)?;
            // SAFETY: the offset is at most the block's size.
            let object = Object::at(unsafe { block.start().add(self.scan_offset) });
            let is_last = self.scan_block + 1 == self.space.blocks().len();
            if is_last && object.address().as_ptr() == self.buffer.start() {
                return None;
            }
            if self.scan_offset == BLOCK_BYTES {
                (self.scan_block, self.scan_offset) = (self.scan_block + 1, 0);
                continue;
            }
            // SAFETY: every word behind the allocation pointer is padding or part of an object,
            // and the scan pointer has skipped the values.
            let header = unsafe { object.header() };
            if !header.is_descriptor() {
                self.scan_offset += WORD;
                continue;
            }
            // SAFETY: as above.
            let (footprint, descriptor) =
                unsafe { (object.footprint(header), header.descriptor()) };
            self.scan_offset += footprint.size;
            return Some(Grey { object, descriptor, age: Age::Young, moved: true });
        }
    }

    #[inline(never)]
    fn reserve_with_padding(&mut self, footprint: Footprint) -> Option<Object> {
        let mut before = self.buffer;
        let copy = match self.buffer.bump(footprint) {
            Some(copy) => copy,
            None => {
                pad(before);
                let copy = self.space.refill(BlockKind::ToSpace, &mut self.buffer, footprint)?;
                before = Region::of(*self.space.blocks().last()?);
                copy
            }
        };
        pad(before.truncated(copy.address().addr().get() - before.start().addr()));
        Some(copy)
    }
}

/// Fills free memory with words that the scan pointer skips.
fn pad(region: Region) {
    for offset in (0..region.len()).step_by(WORD) {
        // SAFETY: the region is free, and is made of whole words.
        unsafe { region.start().add(offset).cast::<usize>().write(Header::PADDING) };
    }
}

// SAFETY: the memory is new, in blocks of kind `ToSpace`.
unsafe impl Destination for Cheney<'_> {
    const FULL: bool = true;
    const KEPT_AGE: Age = Age::Young;

    #[inline(always)]
    fn reserve(&mut self, _from: BlockKind, footprint: Footprint) -> Option<(Object, Age)> {
        let unpadded = (footprint.align == WORD).then(|| self.buffer.bump(footprint)).flatten();
        Some((unpadded.or_else(|| self.reserve_with_padding(footprint))?, Age::Young))
    }
}
