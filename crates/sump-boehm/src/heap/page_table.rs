//! From any word to the object that it points into, in two loads and a multiplication.
//!
//! It is written under the collector's lock, and read with none: an entry does not change while
//! its block holds a live object.

use std::arch::asm;
use std::ops::Range;
use std::ptr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU8, AtomicU32};

use sump_core::page::{BLOCK_BYTES, WORD};

use super::{Descriptor, Kind, LARGEST_SMALL};
use crate::word::Word;

const LEAF_BYTES: usize = 1 << 32;
const ADDRESS_BITS: usize = 47;
/// How far the heap may be expected to grow on each side, where false pointers are worth noting.
const MARGIN: usize = 64 << 20;

type Leaf = [Entry; LEAF_BYTES / BLOCK_BYTES];

static LEAVES: [AtomicPtr<Leaf>; (1 << ADDRESS_BITS) / LEAF_BYTES] =
    [const { AtomicPtr::new(ptr::null_mut()) }; _];

#[unsafe(export_name = "GC_least_plausible_heap_addr")]
static LEAST: Word = Word::new(usize::MAX);
#[unsafe(export_name = "GC_greatest_plausible_heap_addr")]
static GREATEST: Word = Word::new(0);

/// What is known of one block.
pub struct Entry {
    /// Of each object that is in it. Zero if it is not in the heap.
    size: Word,
    /// For small objects, 2³² over their size. For a large one, the blocks back to its start.
    step: AtomicU32,
    kind: AtomicU8,
    /// A [`Plain`] cell's words, and how many of them may be pointers. Otherwise the first is zero,
    /// and the second says whether the marker ignores pointers into the block.
    words: AtomicU8,
    pointers: AtomicU8,
    /// The last cycle in which a word pointed here while it held nothing.
    suspected_in: AtomicU8,
}

/// An object, or a free cell among objects.
#[derive(Clone, Copy)]
pub struct Cell {
    pub start: usize,
    pub size: usize,
    pub kind: Kind,
}

/// The commonest cell, which the marker handles from its entry alone: a small one whose pointers
/// may be anywhere in its first words.
#[derive(Clone, Copy)]
pub struct Plain {
    pub start: usize,
    pub words: usize,
    pub pointers: usize,
}

impl Plain {
    pub const MOST_WORDS: usize = 32;

    /// # Safety
    ///
    /// `address` is [`plausible`].
    #[inline(always)]
    pub unsafe fn containing(address: usize) -> Option<Plain> {
        // SAFETY: the caller's promise.
        unsafe { std::hint::assert_unchecked(address < 1 << ADDRESS_BITS) };
        let entry = entry(address)?;
        let words = usize::from(entry.words.load(Relaxed));
        (words != 0).then(|| {
            // The low half of the product is how far into its cell the address is, as a fraction.
            let fraction = ((address % BLOCK_BYTES) as u32).wrapping_mul(entry.step.load(Relaxed));
            let start = address - ((fraction as usize * words) >> (32 - WORD.ilog2()));
            Plain { start, words, pointers: entry.pointers.load(Relaxed).into() }
        })
    }
}

impl Cell {
    /// The one that `address` is in.
    #[inline]
    pub fn containing(address: usize) -> Option<Cell> {
        let cell = entry(address)?.cell(address)?;
        // This thread may be stopped here with the only pointer to the object. Were that split into
        // a block and an offset, no register would hold it.
        // SAFETY: it does nothing.
        unsafe {
            asm!("/* {} {} */", in(reg) address, in(reg) cell.start, options(nomem, nostack, preserves_flags))
        };
        let fits = cell.is_large() || cell.start % BLOCK_BYTES + cell.size <= BLOCK_BYTES;
        fits.then_some(cell)
    }

    #[inline(always)]
    pub fn is_large(self) -> bool {
        self.size > LARGEST_SMALL
    }

    pub fn addresses(self) -> Range<usize> {
        self.start..self.start + self.size
    }
}

#[inline(always)]
pub fn entry(address: usize) -> Option<&'static Entry> {
    let leaf = LEAVES.get(address / LEAF_BYTES)?.load(Acquire);
    // SAFETY: a leaf is never unmapped, and zeros are entries.
    Some(&unsafe { leaf.as_ref() }?[address % LEAF_BYTES / BLOCK_BYTES])
}

impl Entry {
    /// It may be the waste at the end of a block, which is too short for an object.
    #[inline(always)]
    pub fn cell(&self, address: usize) -> Option<Cell> {
        let (size, step) = (self.size.get(), self.step.load(Relaxed) as usize);
        let (offset, kind) = (address % BLOCK_BYTES, Kind::from_index(self.kind.load(Relaxed)));
        let block = address - offset;
        if size.wrapping_sub(1) < LARGEST_SMALL {
            return Some(Cell { start: block + ((offset * step) >> 32) * size, size, kind });
        }
        let start = block.wrapping_sub(step * BLOCK_BYTES);
        (address.wrapping_sub(start) < size).then_some(Cell { start, size, kind })
    }

    pub fn is_in_heap(&self) -> bool {
        self.size.get() != 0
    }

    pub fn is_off_page(&self) -> bool {
        self.words.load(Relaxed) == 0 && self.pointers.load(Relaxed) != 0
    }

    pub fn suspect(&self, cycle: Cycle) {
        self.suspected_in.store(cycle.0, Relaxed);
    }
}

/// A collection's number, as far as the black list needs it.
#[derive(Clone, Copy)]
pub struct Cycle(u8);

impl Cycle {
    pub fn new(number: usize) -> Self {
        Cycle((number % 255) as u8 + 1)
    }

    /// Whether it found a false pointer into `blocks`, which would keep an object that was put there.
    pub fn has_black_listed(self, blocks: Range<usize>) -> bool {
        entries(blocks).any(|entry| entry.suspected_in.load(Relaxed) == self.0)
    }
}

fn entries(blocks: Range<usize>) -> impl Iterator<Item = &'static Entry> {
    blocks.step_by(BLOCK_BYTES).filter_map(entry)
}

/// Every object is in this range.
pub fn plausible() -> Range<usize> {
    LEAST.get()..GREATEST.get()
}

/// The table's own static data, which holds no roots.
pub fn statics() -> Range<usize> {
    let leaves = LEAVES.as_ptr_range();
    leaves.start.addr()..leaves.end.addr()
}

/// Gives `blocks` entries, unless the system has no memory left.
pub fn cover(blocks: Range<usize>) -> Option<()> {
    for leaf in LEAVES.get(blocks.start / LEAF_BYTES..blocks.end.div_ceil(LEAF_BYTES))? {
        if leaf.load(Relaxed).is_null() {
            leaf.store(map_leaf()?, Release);
        }
    }
    LEAST.set(LEAST.get().min(blocks.start.saturating_sub(MARGIN)));
    GREATEST.set(GREATEST.get().max(blocks.end + MARGIN).min(1 << ADDRESS_BITS));
    Some(())
}

fn map_leaf() -> Option<*mut Leaf> {
    let (access, flags) =
        (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: a new mapping aliases nothing, and the advice changes no contents.
    unsafe {
        let leaf = libc::mmap(ptr::null_mut(), size_of::<Leaf>(), access, flags, -1, 0);
        libc::madvise(leaf, size_of::<Leaf>(), libc::MADV_NOHUGEPAGE);
        (leaf != libc::MAP_FAILED).then_some(leaf.cast())
    }
}

/// Describes the block that `first` begins, or all those of a large object. They are covered.
pub fn describe(first: Cell, ignores_off_page: bool) {
    let plain = match Descriptor::decode(first.kind.descriptor(first.size)) {
        Descriptor::Length(bytes) if first.size <= Plain::MOST_WORDS * WORD => {
            Some(((first.size / WORD) as u8, (bytes.min(first.size) / WORD) as u8))
        }
        _ => None,
    };
    for (index, entry) in entries(first.addresses()).enumerate() {
        let step = if first.is_large() { index } else { (1_usize << 32).div_ceil(first.size) };
        entry.step.store(step as u32, Relaxed);
        entry.kind.store(first.kind.index() as u8, Relaxed);
        let (words, pointers) = plain.unwrap_or((0, (ignores_off_page && index > 0).into()));
        entry.words.store(words, Relaxed);
        entry.pointers.store(pointers, Relaxed);
        entry.size.set(first.size);
    }
}

/// Takes the blocks that start in `addresses` out of the heap.
pub fn forget(addresses: Range<usize>) {
    for entry in entries(addresses) {
        entry.size.set(0);
        entry.words.store(0, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::heap::Class;

    #[test]
    fn every_address_in_a_block_leads_to_the_start_of_its_cell() {
        let block = 1 << 20;
        cover(block..block + BLOCK_BYTES).unwrap();
        for size in Class::all().map(Class::bytes) {
            describe(Cell { start: block, size, kind: Kind::NORMAL }, false);
            for offset in 0..BLOCK_BYTES / size * size {
                let (address, start) = (block + offset, block + offset / size * size);
                assert_eq!(Cell::containing(address).unwrap().start, start);
                // SAFETY: the block is covered.
                let plain = unsafe { Plain::containing(address) }.map(|plain| plain.start);
                assert_eq!(plain, (size <= Plain::MOST_WORDS * WORD).then_some(start));
            }
        }
    }
}
