//! Mark bits of objects in blocks.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::object::{Descriptor, Object};
use crate::page::{Block, WORD};

/// How mark bits are written.
pub trait MarkAccess {
    /// Sets `bits` in `group`, which was last seen holding `seen`, and returns what it held.
    fn set(group: &AtomicU64, seen: u64, bits: u64) -> u64;
}

/// One thread marks.
pub struct Exclusive;

impl MarkAccess for Exclusive {
    #[inline(always)]
    fn set(group: &AtomicU64, seen: u64, bits: u64) -> u64 {
        group.store(seen | bits, Relaxed);
        seen
    }
}

/// Several threads mark.
pub struct Shared;

impl MarkAccess for Shared {
    #[inline(always)]
    fn set(group: &AtomicU64, _seen: u64, bits: u64) -> u64 {
        group.fetch_or(bits, Relaxed)
    }
}

/// Whether the cycle in progress has reached `object`.
///
/// # Safety
///
/// The object is in a block.
#[inline(always)]
pub unsafe fn is_marked(object: Object) -> bool {
    // SAFETY: the caller's promise.
    unsafe { object.block() }.marks().get(object.bit())
}

/// Marks `object`, and returns its descriptor if this call was the first to do so.
///
/// # Safety
///
/// The object is alive, in a block, and not forwarded.
#[inline(always)]
pub unsafe fn mark<A: MarkAccess>(object: Object) -> Option<&'static Descriptor> {
    // SAFETY: the caller's promise.
    unsafe {
        let (group, shift) = (Block::mark_group(object.address()), object.bit() % 64);
        let seen = group.load(Relaxed);
        if seen >> shift & 1 != 0 {
            return None;
        }
        let Some(descriptor) = object.header().regular() else { return mark_slowly::<A>(object) };
        let words = descriptor.size() / WORD;
        if shift + words >= 64 {
            return mark_slowly::<A>(object);
        }
        let before = A::set(group, seen, ((1 << words) - 1) << shift);
        (before >> shift & 1 == 0).then_some(descriptor)
    }
}

/// Marks an object that is irregular, or whose bits are in several groups.
#[inline(never)]
unsafe fn mark_slowly<A: MarkAccess>(object: Object) -> Option<&'static Descriptor> {
    // SAFETY: as for `mark`.
    let (block, header) = unsafe { (object.block(), object.header()) };
    // SAFETY: the header is the object's own.
    let (footprint, descriptor) = unsafe { (object.footprint(header), header.descriptor()) };
    let (bit, mut first) = (object.bit(), true);
    // A large object's length word may be in the block before its header, where it needs no mark.
    let covered = bit.saturating_sub(footprint.prefix / WORD)..bit + footprint.size / WORD;
    block.marks().for_each_group(covered, |group, bits| {
        let before = A::set(group, group.load(Relaxed), bits);
        first &= !std::ptr::eq(group, block.marks().group(bit)) || before >> (bit % 64) & 1 == 0;
    });
    first.then_some(descriptor)
}
