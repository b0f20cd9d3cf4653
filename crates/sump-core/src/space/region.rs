//! Bump allocation, which every space uses.

use std::ptr::{self, NonNull};

use crate::object::{Descriptor, Footprint, Header, Object};
use crate::os::prefetch;
use crate::page::{BLOCK_BYTES, Block, WORD};
use crate::sanitizer;

/// A range of words: free ones that its holder may write, or ones that are filled with objects.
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

    /// All of a block.
    pub fn of(block: Block) -> Region {
        Region::new(block.start(), BLOCK_BYTES)
    }

    /// Some words of a block.
    #[inline]
    pub(crate) fn of_words(block: Block, words: std::ops::Range<usize>) -> Region {
        // SAFETY: the words are inside the block.
        Region::new(
            unsafe { block.start().add(words.start * WORD) },
            (words.end - words.start) * WORD,
        )
    }

    /// The least region in which [`next_object`](Self::next_object) finds `object`.
    pub fn header_of(object: Object) -> Region {
        Region::new(object.address(), WORD)
    }

    /// The memory of an object that a walk can reach: all of it, or a large one's header.
    #[inline]
    pub fn around(object: Object, footprint: Footprint) -> Region {
        if footprint.is_large() {
            return Region::header_of(object);
        }
        let start = object.address().as_ptr().wrapping_sub(footprint.prefix);
        Region { start, end: start.addr() + footprint.bytes() }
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

    /// The part of this region that is not in `rest`, which is its end.
    #[inline]
    pub fn before(self, rest: Region) -> Region {
        Region { start: self.start, end: rest.start.addr() }
    }

    /// Has AddressSanitizer report any use of a word until [`bump`](Self::bump) has handed it out.
    #[inline(always)]
    pub(super) fn conceal(self) {
        sanitizer::conceal(self.start, self.len());
    }

    /// Starts to bring the region's start into the cache. The processor sees the pattern after that.
    #[inline]
    pub(crate) fn prefetch(self) {
        const LINE: usize = 64;
        for line in 0..self.len().min(32 * LINE) / LINE {
            prefetch(self.start.wrapping_add(line * LINE));
        }
    }

    /// Fills the region with words that [`next_object`](Self::next_object) skips.
    ///
    /// # Safety
    ///
    /// The region is free.
    pub unsafe fn pad(self) {
        for offset in (0..self.len()).step_by(WORD) {
            // SAFETY: the caller's promise.
            unsafe { self.start.add(offset).cast::<usize>().write(Header::PADDING) };
        }
    }

    /// Ends the objects of a block at this, its free rest.
    ///
    /// # Safety
    ///
    /// The region is free.
    #[inline]
    pub unsafe fn seal(self) {
        if !self.is_empty() {
            sanitizer::reveal(self.start, WORD);
            // SAFETY: the caller's promise.
            unsafe { self.start.cast::<usize>().write(0) };
        }
    }

    /// Takes the first object off a region that is filled with objects and padding.
    ///
    /// # Safety
    ///
    /// It is so filled, and none of the objects has been forwarded.
    #[inline(always)]
    pub unsafe fn next_object(&mut self) -> Option<(Object, &'static Descriptor)> {
        while self.start.addr() < self.end {
            // SAFETY: the word is padding, a length or a header, since values are skipped.
            unsafe {
                let object = Object::at(NonNull::new_unchecked(self.start));
                let header = object.header();
                if header.is_end() {
                    self.start = self.start.with_addr(self.end);
                    break;
                }
                if header.is_descriptor() {
                    self.start = self.start.add(object.footprint(header).size);
                    return Some((object, header.descriptor()));
                }
                self.start = self.start.add(WORD);
            }
        }
        None
    }

    /// Takes off the objects at the start that have the type of `previous`, if that is regular.
    /// Their size is then known without a load that the next step would have to wait for.
    ///
    /// # Safety
    ///
    /// As for [`next_object`](Self::next_object), which has just returned `previous`.
    #[inline(always)]
    pub(crate) unsafe fn skip_objects_like(&mut self, previous: Object) {
        // SAFETY: the caller's promise. No word but a regular header equals a regular header.
        unsafe {
            let header = previous.header();
            let Some(descriptor) = header.regular() else { return };
            while self.start.addr() < self.end
                && Object::at(NonNull::new_unchecked(self.start)).header() == header
            {
                self.start = self.start.add(descriptor.size());
            }
        }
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
        sanitizer::reveal(self.start, end.addr().wrapping_sub(self.start.addr()));
        if footprint.align > WORD {
            // SAFETY: the gap is part of this free region.
            unsafe { self.truncated(header.addr() - self.start.addr()).pad() };
        }
        self.start = end;
        // SAFETY: only the empty region is at address zero, and nothing fits in it.
        Some(Object::at(unsafe { NonNull::new_unchecked(header) }))
    }
}
