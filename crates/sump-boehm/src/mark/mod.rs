//! Marking with no types: any word that names an object is an edge to it.

mod crew;
mod roots;
mod scanner;

use std::ptr::NonNull;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use sump_core::page::{Bitmap, Block, WORD};
use sump_core::space::MarkAccess;

pub use self::crew::{Crew, HELPERS};
pub use self::roots::{Roots, with_libraries_held};
pub use self::scanner::Conservative;
use crate::heap::Cell;
use crate::word::{block_of, pointer};

/// Whether the trace in progress has reached the object at `address`, or there is none.
pub fn survives(address: usize) -> bool {
    Cell::containing(address).is_none_or(is_marked)
}

pub fn is_marked(cell: Cell) -> bool {
    // SAFETY: a cell is in the heap.
    unsafe { block_of(cell.start) }.marks().get(Bitmap::index_of(cell.start))
}

/// Marks a cell, and says whether it was unmarked. Two threads may both find it so, and then both scan it.
#[inline(always)]
fn mark<A: MarkAccess>(start: usize, words: usize) -> bool {
    // SAFETY: a cell is in the heap.
    let group = unsafe { Block::mark_group(NonNull::new_unchecked(pointer(start))) };
    let (seen, shift) = (group.load(Relaxed), start / WORD % 64);
    if seen >> shift & 1 != 0 {
        return false;
    }
    if shift + words <= 64 {
        A::set(group, seen, u64::MAX >> (64 - words) << shift);
    } else {
        mark_across_groups::<A>(start, words);
    }
    true
}

#[cold]
#[inline(never)]
fn mark_across_groups<A: MarkAccess>(start: usize, words: usize) {
    // SAFETY: it is the start of a cell.
    let (block, first) = (unsafe { block_of(start) }, Bitmap::index_of(start));
    let set = |group: &AtomicU64, bits| _ = A::set(group, group.load(Relaxed), bits);
    block.marks().for_each_group(first..first + words, set);
}
