//! Bump allocation, which every space uses.

use std::ptr::{self, NonNull};

use crate::object::{Footprint, Object};
use crate::page::{BLOCK_BYTES, Block, WORD};

/// A range of free words.
#[derive(Clone, Copy, Debug)]
pub struct Region {
    start: *mut u8,
    end: usize,
}

impl Default for Region {
    fn default() -> Self {
        Region::EMPTY
    }
}

impl Region {
    /// A region in which nothing fits.
    pub const EMPTY: Region = Region { start: ptr::null_mut(), end: 0 };

    #[inline(always)]
    pub(crate) fn new(start: NonNull<u8>, bytes: usize) -> Region {
        Region { start: start.as_ptr(), end: start.addr().get() + bytes }
    }

    pub(crate) fn of(block: Block) -> Region {
        Region::new(block.start(), BLOCK_BYTES)
    }

    /// The first free byte.
    #[inline(always)]
    pub fn start(self) -> *mut u8 {
        self.start
    }

    /// The number of free bytes.
    #[inline(always)]
    pub fn len(self) -> usize {
        self.end - self.start.addr()
    }

    /// Whether there are no free bytes.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The first `bytes` of the region, or all of it.
    #[inline]
    pub fn truncated(self, bytes: usize) -> Region {
        Region { start: self.start, end: self.start.addr() + self.len().min(bytes) }
    }

    /// What is left of this region, when `part` is what is left of its [`truncated`](Self::truncated) form.
    #[inline]
    pub fn after(self, part: Region) -> Region {
        Region { start: part.start, end: self.end }
    }

    /// Takes room for an object. For a constant footprint this is an addition and a comparison.
    #[inline(always)]
    pub fn bump(&mut self, footprint: Footprint) -> Option<Object> {
        let mut header = self.start.wrapping_add(footprint.prefix);
        if footprint.align > WORD {
            let padding = (header.addr() + WORD).wrapping_neg() & (footprint.align - 1);
            header = header.wrapping_add(padding);
        }
        let end = header.wrapping_add(footprint.size);
        if end.addr() > self.end {
            return None;
        }
        self.start = end;
        // SAFETY: only the empty region is at address zero, and nothing fits in it.
        Some(Object::at(unsafe { NonNull::new_unchecked(header) }))
    }
}
