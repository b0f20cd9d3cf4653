//! A thread's way through one block of one size and kind.
//!
//! A collection can stop the thread between any two instructions of [`Buffer::bump`], so it leaves
//! another thread's current hole where it is, and marks what is left of it. Every other method
//! needs the collector's lock, or a section in which the thread cannot be stopped.
//!
//! A block's live bits cover the cells that the last collection kept. When a buffer leaves a block
//! it adds those that it handed out, so at a collection they cover exactly the objects that exist.

use std::ops::Range;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::compiler_fence;

use sump_core::os::prefetch;
use sump_core::page::{BLOCK_BYTES, Bitmap, Block, WORD};

use super::{Class, Kind};
use crate::word::{Word, block_of, load, pointer, store};

/// How much of a long hole is cleared at a time: little enough to be in the cache when it is used.
const SLICE: usize = 1 << 10;

#[repr(align(64))]
pub struct Buffer {
    cursor: Word,
    limit: Word,
    size: usize,
    slice: usize,
    /// Where to look for the next hole, and where the block's last cell ends: zero with no block.
    next: Word,
    end: Word,
    /// Cells from `GC_free`, linked by their first words.
    freed: Word,
    clears: bool,
}

impl Buffer {
    pub fn new(kind: Kind, class: Class) -> Self {
        let size = class.bytes();
        let [cursor, limit, next, end, freed] = Default::default();
        let slice = SLICE.next_multiple_of(size);
        Buffer { cursor, limit, size, slice, next, end, freed, clears: kind.clears() }
    }

    /// A cell from the current hole.
    #[inline(always)]
    pub fn bump(&self) -> Option<usize> {
        let cell = self.cursor.get();
        if cell == self.limit.get() {
            return None;
        }
        self.cursor.set(cell + self.size);
        // A collection does not scan what is left of a hole, so nothing is written to it earlier.
        compiler_fence(SeqCst);
        Some(cell)
    }

    /// A cell, unless the buffer needs another block.
    #[inline(always)]
    pub fn take(&self) -> Option<usize> {
        match self.bump() {
            None => self.refill(),
            cell => cell,
        }
    }

    /// As [`take`](Self::take), when the current hole is used up.
    #[inline(always)]
    pub fn refill(&self) -> Option<usize> {
        let freed = self.freed.get();
        if freed != 0 {
            // SAFETY: the list holds cells that the program has given up.
            unsafe {
                self.freed.set(load(freed));
                store(freed, 0);
            }
            return Some(freed);
        }
        let block = self.block()?;
        let first = block.start().addr().get();
        let gap = block.live().next_gap((self.next.get() - first) / WORD);
        let start = first + gap.start * WORD;
        let limit = (first + gap.end * WORD).min(self.end.get()).min(start + self.slice);
        if start >= limit {
            self.leave_block();
            return None;
        }
        if limit - start == self.slice {
            (limit..limit + SLICE)
                .step_by(64)
                .for_each(|line| prefetch(pointer::<u8>(line + SLICE)));
        }
        // SAFETY: a gap holds no object, and the block is lent to this buffer alone.
        unsafe { self.clear(start..limit) };
        self.cursor.set(start + self.size);
        self.limit.set(limit);
        self.next.set(limit);
        Some(start)
    }

    /// # Safety
    ///
    /// The cells are the caller's.
    #[inline(always)]
    unsafe fn clear(&self, cells: Range<usize>) {
        if self.clears {
            // SAFETY: the caller's promise.
            unsafe { pointer::<u8>(cells.start).write_bytes(0, cells.len()) };
        }
    }

    /// Keeps `cell` for the next request.
    ///
    /// # Safety
    ///
    /// It is an object of this size and kind, which the program has given up.
    pub unsafe fn put(&self, cell: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            self.clear(cell..cell + self.size);
            store(cell, self.freed.get());
        }
        self.freed.set(cell);
    }

    /// # Safety
    ///
    /// The block holds this size and kind, and is lent to this buffer until the next collection.
    pub unsafe fn enter_block(&self, block: Block) {
        let first = block.start().as_ptr().expose_provenance();
        self.next.set(first);
        self.end.set(first + BLOCK_BYTES / self.size * self.size);
    }

    #[inline(always)]
    fn block(&self) -> Option<Block> {
        // SAFETY: the block is lent to this buffer.
        self.end.get().checked_sub(1).map(|last| unsafe { block_of(last) })
    }

    pub fn has_block(&self) -> bool {
        self.block().is_some()
    }

    /// A fork can copy its thread at any point in this, and the child then does it again.
    pub fn leave_block(&self) {
        let Some(block) = self.block() else { return };
        let used = (self.next.get() - block.start().addr().get()) / WORD;
        block.live().for_each_group(0..used, |group, bits| {
            group.store(group.load(Relaxed) | bits, Relaxed)
        });
        compiler_fence(SeqCst);
        self.end.set(0);
    }

    /// Gives the freed cells back to their blocks, which every buffer has left.
    pub fn release_freed(&self) {
        let mut cell = self.freed.take();
        while cell != 0 {
            release(cell..cell + self.size);
            // SAFETY: it is on the list.
            cell = unsafe { load(cell) };
        }
    }

    /// Gives the rest of the current hole back, for an owner that is not in `bump`.
    pub fn release_hole(&self) {
        release(self.cursor.take()..self.limit.take());
    }

    /// Keeps the rest of the current hole through this collection.
    pub fn mark_hole(&self) {
        if let Some((block, words)) = in_block(self.cursor.get()..self.limit.get()) {
            block.marks().for_each_group(words, |group, bits| _ = group.fetch_or(bits, Relaxed));
        }
    }
}

fn release(cells: Range<usize>) {
    if let Some((block, words)) = in_block(cells) {
        block.live().for_each_group(words, |group, bits| _ = group.fetch_and(!bits, Relaxed));
    }
}

fn in_block(cells: Range<usize>) -> Option<(Block, Range<usize>)> {
    let first = Bitmap::index_of(cells.start);
    // SAFETY: a buffer's cells keep their block in the heap.
    (!cells.is_empty())
        .then(|| (unsafe { block_of(cells.start) }, first..first + cells.len() / WORD))
}

/// A buffer for each size of one kind.
pub struct Buffers([Buffer; Class::COUNT]);

impl Buffers {
    pub fn new(kind: Kind) -> Self {
        let mut classes = Class::all();
        Buffers(std::array::from_fn(|_| Buffer::new(kind, classes.next().expect("one for each"))))
    }

    #[inline(always)]
    pub fn of(&self, class: Class) -> &Buffer {
        &self.0[class.index()]
    }

    pub fn iter(&self) -> impl Iterator<Item = &Buffer> {
        self.0.iter()
    }
}
