//! Mark bits of objects in blocks.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::object::{Header, Object};
use crate::page::WORD;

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

/// Marks `object`, and returns its header if this call was the first to do so.
///
/// # Safety
///
/// The object is alive, in a block, and not forwarded.
#[inline(always)]
pub unsafe fn mark<A: MarkAccess>(object: Object) -> Option<Header> {
    // SAFETY: the caller's promise.
    let block = unsafe { object.block() };
    let (group, shift) = (block.marks().group(object.bit()), object.bit() % 64);
    let seen = group.load(Relaxed);
    if seen >> shift & 1 != 0 {
        return None;
    }
    // SAFETY: the caller's promise.
    let header = unsafe { object.header() };
    // SAFETY: the header is the object's own.
    let footprint = unsafe { object.footprint(header) };
    let words = footprint.size / WORD;
    if footprint.prefix == 0 && shift + words <= 64 {
        let before = A::set(group, seen, u64::MAX >> (64 - words) << shift);
        return (before >> shift & 1 == 0).then_some(header);
    }
    if A::set(group, seen, 1 << shift) >> shift & 1 != 0 {
        return None;
    }
    // A large object's length word may be in the block before its header, where it needs no mark.
    let covered = object.bit().saturating_sub(footprint.prefix / WORD)..object.bit() + words;
    block.marks().for_each_group(covered, |group, bits| {
        A::set(group, group.load(Relaxed), bits);
    });
    Some(header)
}
