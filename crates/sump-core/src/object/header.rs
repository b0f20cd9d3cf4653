//! An object's address, and the words in front of its value.
//!
//! ```text
//!                  ┌ Object   ┌ Gc
//!  [hash] [length] [header]   [value ...]
//! ```
//!
//! The header points to the type's [`Descriptor`], whose alignment leaves six bits for flags.
//! Its top bits are a [`Tally`]. Once the object has been copied it holds the copy's address
//! instead. Only an object whose size is chosen at run time has the length word.

use std::ptr::NonNull;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use super::{Descriptor, Footprint, Tally, tally};
use crate::page::{Bitmap, Block, WORD};

/// The rest of the header is the address of the object's copy. The other words in front of a
/// header, and padding, have this bit too, which is how a scan of to-space tells them from headers.
const FORWARDED: usize = 1;
const OVERALIGNED: usize = 2;
pub(super) const HAS_LENGTH: usize = 4;
/// The program has seen the identity hash.
pub(super) const HASHED: usize = 8;
/// And the object has moved since.
pub(super) const HAS_HASH: usize = 16;
/// It has been in a heap snapshot.
pub(super) const PROFILED: usize = 32;
const FLAGS: usize = align_of::<Descriptor>() - 1;

/// The byte that stress mode writes over freed memory. As a header it reads as forwarded.
pub const POISON: u8 = 0xdf;

/// The address of an object's header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Object(NonNull<u8>);

// SAFETY: it is only an address; every access through it is `unsafe`.
unsafe impl Send for Object {}

impl Object {
    /// The object whose header is at `address`.
    #[inline(always)]
    pub fn at(address: NonNull<u8>) -> Object {
        Object(address)
    }

    /// The object whose value is at `value`.
    ///
    /// # Safety
    ///
    /// `value` came from [`Object::value`].
    #[inline(always)]
    pub unsafe fn from_value(value: NonNull<u8>) -> Object {
        // SAFETY: the header is just before the value.
        Object(unsafe { value.sub(WORD) })
    }

    /// The address of the header.
    #[inline(always)]
    pub fn address(self) -> NonNull<u8> {
        self.0
    }

    /// The address of the value, which is what a `Gc` holds.
    #[inline(always)]
    pub fn value(self) -> NonNull<u8> {
        // SAFETY: no object is in the last word of the address space.
        unsafe { NonNull::new_unchecked(self.0.as_ptr().wrapping_add(WORD)) }
    }

    /// The index of the header in its block's bitmaps.
    #[inline(always)]
    pub fn bit(self) -> usize {
        Bitmap::index_of(self.0.addr().get())
    }

    /// The block that holds the header.
    ///
    /// # Safety
    ///
    /// The object is in a space that is made of blocks, which has not released its memory.
    #[inline(always)]
    pub unsafe fn block(self) -> Block {
        // SAFETY: the caller's promise.
        unsafe { Block::containing(self.0) }
    }

    /// Writes the header, and the length if the type has one.
    ///
    /// # Safety
    ///
    /// The memory was allocated for `descriptor.footprint(length)`.
    #[inline(always)]
    pub unsafe fn initialize(self, descriptor: &'static Descriptor, length: usize) {
        let flags = if descriptor.is_overaligned() { OVERALIGNED } else { 0 }
            | if descriptor.has_length() { HAS_LENGTH } else { 0 };
        // SAFETY: the footprint has room for these words.
        unsafe {
            self.0.cast().write((&raw const *descriptor).map_addr(|address| address | flags));
            if descriptor.has_length() {
                self.0.sub(WORD).cast().write(length << 1 | FORWARDED);
            }
        }
    }

    /// Reads the header.
    ///
    /// # Safety
    ///
    /// The object has been initialised, and its memory has not been reused.
    #[inline(always)]
    pub unsafe fn header(self) -> Header {
        // SAFETY: the caller's promise.
        Header(unsafe { self.0.cast::<AtomicPtr<u8>>().as_ref() }.load(Relaxed))
    }

    /// The length that the object was allocated with.
    ///
    /// # Safety
    ///
    /// As for [`header`](Self::header), and the object's type has a length.
    #[inline(always)]
    pub unsafe fn length(self) -> usize {
        // SAFETY: the caller's promise.
        unsafe { self.0.sub(WORD).cast::<usize>().read() >> 1 }
    }

    /// The memory that the object takes.
    ///
    /// # Safety
    ///
    /// `header` is this object's, and is not forwarded.
    #[inline(always)]
    pub unsafe fn footprint(self, header: Header) -> Footprint {
        // SAFETY: the caller's promise; the size was checked when the object was allocated.
        unsafe {
            if let Some(descriptor) = header.regular() {
                return Footprint::regular(descriptor.size);
            }
            let descriptor = header.descriptor();
            let length = if descriptor.has_length() { self.length() } else { 0 };
            let footprint = descriptor.footprint(length).unwrap_unchecked();
            if header.has(HAS_HASH) { footprint.with_hash() } else { footprint }
        }
    }

    /// The bytes that the object was allocated with, which no move changes.
    ///
    /// # Safety
    ///
    /// The object is alive, and not forwarded.
    #[inline]
    pub unsafe fn allocated_bytes(self) -> usize {
        // SAFETY: the caller's promise.
        let (header, footprint) = unsafe { (self.header(), self.footprint(self.header())) };
        footprint.bytes() - if header.has(HAS_HASH) { WORD } else { 0 }
    }

    /// The memory that a copy of the object takes.
    ///
    /// # Safety
    ///
    /// As for [`footprint`](Self::footprint).
    pub unsafe fn footprint_of_copy(self, header: Header) -> Footprint {
        // SAFETY: the caller's promise.
        let footprint = unsafe { self.footprint(header) };
        if header.gains_hash() { footprint.with_hash() } else { footprint }
    }

    /// About how many steps a minor collection spends on the object, apart from its edges.
    ///
    /// # Safety
    ///
    /// The object is alive, and not forwarded.
    pub(crate) unsafe fn copying_steps(self) -> usize {
        // SAFETY: the caller's promise.
        let footprint = unsafe { self.footprint(self.header()) };
        if footprint.is_large() { 0 } else { footprint.bytes() / 256 }
    }

    /// The count and its flags.
    ///
    /// # Safety
    ///
    /// The object is whole, and not forwarded.
    #[inline(always)]
    pub(crate) unsafe fn tally(self) -> Tally {
        // SAFETY: the caller's promise.
        unsafe { self.header() }.tally()
    }

    /// Changes the count and its flags.
    ///
    /// # Safety
    ///
    /// `header` is this object's, and is not forwarded. This is its heap's thread.
    #[inline(always)]
    pub(crate) unsafe fn set_tally(self, header: Header, tally: Tally) {
        let bits = usize::from(tally.0) << tally::SHIFT;
        // SAFETY: the caller's promise. Other threads only read the header.
        unsafe { self.set_header(header.0.map_addr(|address| address & !tally::MASK | bits)) }
    }

    /// Changes the tally by a function.
    ///
    /// # Safety
    ///
    /// As for [`tally`](Self::tally), and this is the heap's thread.
    #[inline(always)]
    pub(crate) unsafe fn update_tally(self, change: impl FnOnce(Tally) -> Tally) {
        // SAFETY: the caller's promise.
        unsafe { self.set_tally(self.header(), change(self.tally())) }
    }

    #[inline(always)]
    pub(super) unsafe fn set_header(self, word: *mut u8) {
        // SAFETY: the caller knows that the object's memory is valid.
        unsafe { self.0.cast::<AtomicPtr<u8>>().as_ref() }.store(word, Relaxed);
    }

    /// [`move_to`](Self::move_to) for any object.
    ///
    /// # Safety
    ///
    /// `copy` was allocated for [`footprint_of_copy`](Self::footprint_of_copy), and nothing refers
    /// to the value.
    pub unsafe fn move_irregular_to(self, copy: Object) {
        // SAFETY: the caller's promise.
        unsafe {
            let header = self.header();
            self.move_to(copy, self.footprint(header));
            if header.gains_hash() {
                copy.hash_word(header).write(self.address_hash() << 1 | FORWARDED as u64);
                copy.set_header(header.with(HAS_HASH));
            }
        }
    }

    /// Copies the object to `copy`, and leaves that address in its header.
    ///
    /// # Safety
    ///
    /// `footprint` is this object's, `copy` was allocated for it, and nothing refers to the value.
    #[inline(always)]
    pub unsafe fn move_to(self, copy: Object, footprint: Footprint) {
        // SAFETY: both footprints are valid, and they do not overlap.
        unsafe {
            let (from, to) = (self.0.sub(footprint.prefix), copy.0.sub(footprint.prefix));
            copy_words(from, to, footprint.bytes());
            self.set_header(copy.0.as_ptr().map_addr(|address| address | FORWARDED));
        }
    }
}

/// Copies small objects a word at a time. A call would cost more, and the copy is scanned at once,
/// which after wider or overlapping stores would wait for them to reach the cache.
///
/// # Safety
///
/// As for [`std::ptr::copy_nonoverlapping`], and `bytes` is a whole number of words, not zero.
#[inline(always)]
unsafe fn copy_words(from: NonNull<u8>, to: NonNull<u8>, bytes: usize) {
    const SMALL_WORDS: usize = 8;
    // SAFETY: the caller's promise.
    unsafe {
        if bytes > SMALL_WORDS * WORD {
            return from.copy_to_nonoverlapping(to, bytes);
        }
        for offset in (0..SMALL_WORDS).map(|word| word * WORD) {
            from.add(offset).copy_to_nonoverlapping(to.add(offset), WORD);
            if offset + WORD == bytes {
                return;
            }
        }
    }
}

/// The value of a header word.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Header(*mut u8);

impl Header {
    /// A word that a scan of to-space skips.
    pub const PADDING: usize = FORWARDED;

    /// Whether the word is zero, which ends the objects in a block that is not full.
    #[inline(always)]
    pub(crate) fn is_end(self) -> bool {
        self.0.is_null()
    }

    /// The object's copy, if it has been moved.
    #[inline(always)]
    pub fn forwarded(self) -> Option<Object> {
        let copy = self.0.map_addr(|address| address & !FORWARDED);
        // SAFETY: `move_to` stored the address of an object.
        (!self.is_descriptor()).then(|| Object(unsafe { NonNull::new_unchecked(copy) }))
    }

    /// Whether the word is the header of an object that has not moved, rather than a forwarding
    /// address, a length, padding or poison.
    #[inline(always)]
    pub fn is_descriptor(self) -> bool {
        self.0.addr() & FORWARDED == 0
    }

    /// The object's type, if the object is that type's size, needs only word alignment and has
    /// not moved.
    ///
    /// # Safety
    ///
    /// The word was read from an object's header.
    #[inline(always)]
    pub unsafe fn regular(self) -> Option<&'static Descriptor> {
        // SAFETY: with no flags, the header is not forwarded.
        (self.0.addr() & FLAGS == 0).then(|| unsafe { self.descriptor() })
    }

    /// The object's type, if it is [regular](Self::regular) and has just this tally.
    ///
    /// # Safety
    ///
    /// The word was read from an object's header.
    #[inline(always)]
    pub(crate) unsafe fn regular_with(self, tally: Tally) -> Option<&'static Descriptor> {
        let rest = self.0.map_addr(|address| address ^ usize::from(tally.0) << tally::SHIFT);
        // SAFETY: with no flags and no tally, it is the reference that `initialize` stored.
        (rest.addr() & (FLAGS | tally::MASK) == 0).then(|| unsafe { &*rest.cast() })
    }

    /// The tally of a header that is not forwarded.
    #[inline(always)]
    pub(crate) fn tally(self) -> Tally {
        Tally((self.0.addr() >> tally::SHIFT) as u16)
    }

    #[inline(always)]
    pub(super) fn has(self, flag: usize) -> bool {
        self.0.addr() & flag != 0
    }

    #[inline(always)]
    pub(super) fn with(self, flag: usize) -> *mut u8 {
        self.0.map_addr(|address| address | flag)
    }

    fn gains_hash(self) -> bool {
        self.has(HASHED) && !self.has(HAS_HASH)
    }

    /// The object's type.
    ///
    /// # Safety
    ///
    /// The header is not forwarded.
    #[inline(always)]
    pub unsafe fn descriptor(self) -> &'static Descriptor {
        // SAFETY: `initialize` stored a static reference, plus flags and a tally.
        unsafe { &*self.0.map_addr(|address| address & !(FLAGS | tally::MASK)).cast() }
    }
}
