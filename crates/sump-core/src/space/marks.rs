//! Mark bits of objects in blocks.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::object::{Descriptor, Object};
use crate::page::{Block, WORD};

/// How mark bits are written.
pub trait MarkAccess: Sized {
    /// Sets `bits` in `group`, which was last seen holding `seen`, and returns what it held.
    fn set(group: &AtomicU64, seen: u64, bits: u64) -> u64;

    /// Marks `objects`, and calls `reached` for each that this call was the first to mark.
    ///
    /// # Safety
    ///
    /// As for [`mark`].
    #[inline(always)]
    unsafe fn mark_each(objects: &[Object], mut reached: impl FnMut(Object, &'static Descriptor)) {
        for &object in objects {
            // SAFETY: the caller's promise.
            if let Some(descriptor) = unsafe { mark::<Self>(object) } {
                reached(object, descriptor);
            }
        }
    }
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

    /// An atomic write costs more than all the rest of marking a small object, so neighbours
    /// whose bits are in one group share one. Two threads may then both scan an object, which is
    /// harmless, and each sees its own marks, so both finish.
    #[inline(always)]
    unsafe fn mark_each(objects: &[Object], mut reached: impl FnMut(Object, &'static Descriptor)) {
        let unused = AtomicU64::new(0);
        let (mut open, mut pending) = (&unused, 0);
        for &object in objects {
            // SAFETY: the caller's promise.
            unsafe {
                let group = Block::mark_group(object.address());
                if !std::ptr::eq(group, open) {
                    if pending != 0 {
                        open.fetch_or(pending, Relaxed);
                    }
                    (open, pending) = (group, 0);
                }
                if (group.load(Relaxed) | pending) >> (object.bit() % 64) & 1 != 0 {
                    continue;
                }
                if let Some((descriptor, bits)) = bits_in_one_group(object) {
                    pending |= bits;
                    reached(object, descriptor);
                } else if let Some(descriptor) = mark_slowly::<Self>(object) {
                    reached(object, descriptor);
                }
            }
        }
        if pending != 0 {
            open.fetch_or(pending, Relaxed);
        }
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
        let Some((descriptor, bits)) = bits_in_one_group(object) else {
            return mark_slowly::<A>(object);
        };
        (A::set(group, seen, bits) >> shift & 1 == 0).then_some(descriptor)
    }
}

/// A regular object's descriptor and mark bits, if one group holds them all.
#[inline(always)]
unsafe fn bits_in_one_group(object: Object) -> Option<(&'static Descriptor, u64)> {
    // SAFETY: as for `mark`.
    let descriptor = unsafe { object.header().regular()? };
    let (words, shift) = (descriptor.size() / WORD, object.bit() % 64);
    (shift + words < 64).then(|| (descriptor, ((1 << words) - 1) << shift))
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
