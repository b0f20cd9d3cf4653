//! Changes to live bits that wait for their neighbours'.
//!
//! Objects that are allocated together tend to be counted together and to die together, so one
//! write to a block's side tables can serve a dozen of them.

use std::ptr::NonNull;
use std::sync::atomic::Ordering::Relaxed;

use crate::object::{Footprint, Object};
use crate::os::prefetch;
use crate::page::{Bitmap, Block, WORD};

/// Some objects that start in one group of a bitmap, and whose bits are all to be flipped.
#[derive(Default)]
pub(super) struct Changes {
    /// The first byte of the first object.
    start: Option<NonNull<u8>>,
    /// The words of that object, which may reach past the group.
    first_words: usize,
    /// The bits of the others, which do not.
    bits: u64,
    words: usize,
}

impl Changes {
    /// The changes for one object, whose block is not released until they are applied.
    #[inline]
    pub fn of(object: Object, footprint: Footprint) -> Self {
        let (start, words) = (start_of(object, footprint), footprint.bytes() / WORD);
        // SAFETY: the object is in a block.
        prefetch(unsafe { object.block() }.live().group(object.bit()));
        Changes { start: NonNull::new(start), first_words: words, bits: 0, words }
    }

    /// Adds an object, and returns true, if all of it is in the group.
    #[inline(always)]
    pub fn add(&mut self, object: Object, footprint: Footprint) -> bool {
        let group = self.start.map_or(0, |start| start.addr().get()) & !(Bitmap::GROUP_BYTES - 1);
        let offset = start_of(object, footprint).addr().wrapping_sub(group);
        if offset >= Bitmap::GROUP_BYTES.saturating_sub(footprint.bytes()) {
            return false;
        }
        let words = footprint.bytes() / WORD;
        self.bits |= ((1 << words) - 1) << (offset / WORD);
        self.words += words;
        true
    }

    /// Flips the bits, and returns their block and their number.
    #[inline]
    pub fn apply(&mut self) -> Option<(Block, usize)> {
        let start = self.start.take()?;
        // SAFETY: the block has not been released.
        let (block, first) =
            (unsafe { Block::containing(start) }, Bitmap::index_of(start.addr().get()));
        let mut others = self.bits;
        block.live().for_each_group(first..first + self.first_words, |group, bits| {
            group.store(group.load(Relaxed) ^ (bits | std::mem::take(&mut others)), Relaxed);
        });
        Some((block, self.words))
    }
}

#[inline(always)]
fn start_of(object: Object, footprint: Footprint) -> *mut u8 {
    object.address().as_ptr().wrapping_sub(footprint.prefix)
}
