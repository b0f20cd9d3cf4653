//! What tells an object from all others, though it moves.
//!
//! An identity hash is computed from the address. If the object then moves, the copy gains the
//! hash word, so an object that is never hashed or never moves pays nothing.

use std::ptr::NonNull;

use super::header::{HAS_HASH, HAS_LENGTH, HASHED, PROFILED};
use super::{Header, Object};
use crate::page::{Area, BlockKind, WORD};

impl Object {
    /// A number that stays the same for the object's life.
    ///
    /// # Safety
    ///
    /// The object is alive and in a block, and this is its heap's thread.
    #[inline]
    pub unsafe fn identity_hash(self) -> u64 {
        // SAFETY: the caller's promise. Other threads only read the header.
        unsafe {
            let header = self.header();
            if !header.has(HASHED) {
                // The place reserved for its copy has no room for a hash, so the block stays.
                if self.block().kind() == BlockKind::Relocating {
                    self.block().set_kind(BlockKind::Old);
                }
                self.set_header(header.with(HASHED));
            }
            let stored = header.has(HAS_HASH).then(|| self.hash_word(header).read() >> 1);
            // The hash word has room for 63 bits, which this spreads over all 64.
            stored.unwrap_or_else(|| self.address_hash()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        }
    }

    /// Whether an earlier heap snapshot has had the object. A new object in a dead one's place may
    /// have that one's hash, and only this tells them apart.
    ///
    /// # Safety
    ///
    /// As for [`identity_hash`](Self::identity_hash).
    #[inline]
    pub unsafe fn is_profiled(self) -> bool {
        // SAFETY: the caller's promise.
        unsafe { self.header() }.has(PROFILED)
    }

    /// Notes that a heap snapshot has the object.
    ///
    /// # Safety
    ///
    /// As for [`identity_hash`](Self::identity_hash).
    #[inline]
    pub unsafe fn set_profiled(self) {
        // SAFETY: the caller's promise. Other threads only read the header.
        unsafe { self.set_header(self.header().with(PROFILED)) }
    }

    /// A nursery reuses its addresses, so the number of times that they have been used is mixed in.
    pub(super) unsafe fn address_hash(self) -> u64 {
        // SAFETY: the object is in a block.
        let seed = self.address().addr().get() as u64
            ^ unsafe { Area::uses_at(self.address()) }.rotate_right(40);
        let mixed = u128::from(seed) * 0x9e37_79b9_7f4a_7c15;
        let mixed = u128::from(mixed as u64 ^ (mixed >> 64) as u64) * 0xd6e8_feb8_6659_fd93;
        (mixed as u64 ^ (mixed >> 64) as u64) >> 1
    }

    pub(super) unsafe fn hash_word(self, header: Header) -> NonNull<u64> {
        // SAFETY: the caller knows that the object has this word.
        unsafe { self.address().sub(if header.has(HAS_LENGTH) { 2 * WORD } else { WORD }).cast() }
    }
}
