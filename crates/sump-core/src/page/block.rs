//! A block, and the way from it to its side tables.

use std::ops::Range;
use std::ptr::NonNull;
use std::sync::atomic::{
    AtomicBool, AtomicPtr, AtomicU8, AtomicU16, AtomicU32, AtomicU64, Ordering::Relaxed,
};

use super::{BLOCK_BYTES, BLOCKS_PER_CHUNK, Bitmap, CHUNK_BYTES};

/// What a moving collection does with the objects in a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum BlockKind {
    /// Outside the nursery: only a full collection looks at it.
    Old,
    /// Filled by the collection in progress, with objects that stay young.
    ToSpace,
    /// Being collected, but its survivors stay where they are.
    Retained,
    /// Old, and chosen to be emptied while the program runs.
    Relocating,
    /// Holds objects that no collection has seen.
    Eden,
    /// Holds objects that have survived a collection, and that the next one moves.
    FromSpace,
    /// Shared between small heaps. Each of its [areas](super::Area) has a kind of its own.
    Divided,
}

impl BlockKind {
    /// Whether a collection copies the survivors out of such a block.
    #[inline(always)]
    pub fn is_evacuated(self) -> bool {
        matches!(self, BlockKind::Eden | BlockKind::FromSpace)
    }
}

/// What a space that frees objects one at a time keeps for a block.
#[repr(C, align(8))]
pub(crate) struct Ledger {
    /// The block's place in its list.
    pub index: AtomicU32,
    pub held_words: AtomicU16,
    pub list: AtomicU8,
}

// The small tables fit in the bitmaps of the two blocks that hold no objects.
const _: () = {
    let room = size_of::<Bitmap>() / BLOCKS_PER_CHUNK;
    assert!(size_of::<(AtomicU8, AtomicU32, AtomicBool)>() <= room);
    assert!(size_of::<Ledger>() <= room && size_of::<AtomicPtr<()>>() <= room);
    assert!(size_of::<[Bitmap; BLOCKS_PER_CHUNK]>() <= BLOCK_BYTES);
};

/// A handle to a block that a space owns.
///
/// A handle is valid until its block is released. The constructors are `unsafe` or private, and
/// whoever releases a block promises that no handle to it is used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block(pub(super) NonNull<u8>);

// SAFETY: a handle gives safe access only to side tables, which are atomic.
unsafe impl Send for Block {}
// SAFETY: as above.
unsafe impl Sync for Block {}

impl Block {
    /// The block that holds `address`.
    ///
    /// # Safety
    ///
    /// The address is in a block that a space owns, and within a chunk of its mapping's start.
    #[inline(always)]
    pub unsafe fn containing(address: NonNull<u8>) -> Block {
        // SAFETY: a block is aligned to its size, and none is at address zero.
        Block(unsafe { NonNull::new_unchecked(align_down(address, BLOCK_BYTES)) })
    }

    /// The block's first byte.
    #[inline(always)]
    pub fn start(self) -> NonNull<u8> {
        self.0
    }

    /// The addresses in the block.
    pub fn addresses(self) -> Range<usize> {
        self.0.addr().get()..self.0.addr().get() + BLOCK_BYTES
    }

    /// The kind that the block's space last gave it.
    #[inline(always)]
    pub fn kind(self) -> BlockKind {
        // SAFETY: the byte starts as zero, which is a kind, and only `set_kind` writes it.
        unsafe { std::mem::transmute(self.kind_byte().load(Relaxed)) }
    }

    /// Changes the block's kind.
    #[inline]
    pub fn set_kind(self, kind: BlockKind) {
        self.kind_byte().store(kind as u8, Relaxed);
    }

    /// How often the block has been filled from empty, modulo 2³².
    #[inline]
    pub fn uses(self) -> u32 {
        self.use_count().load(Relaxed)
    }

    /// Notes that the block is empty, and is about to be filled.
    #[inline]
    pub(crate) fn count_use(self) {
        self.use_count().store(self.uses().wrapping_add(1), Relaxed);
    }

    #[inline]
    fn use_count(&self) -> &AtomicU32 {
        // SAFETY: the counts follow the kinds.
        unsafe { &*self.chunk().add(BLOCKS_PER_CHUNK).cast::<AtomicU32>().add(self.index()) }
    }

    /// Whether its holes have been marked since the last census, so that its marks cover more
    /// than whole objects.
    #[inline]
    pub(crate) fn blackened(&self) -> &AtomicBool {
        // SAFETY: the flags follow the counts of uses.
        unsafe { &*self.chunk().add(BLOCKS_PER_CHUNK * 5).cast::<AtomicBool>().add(self.index()) }
    }

    #[inline(always)]
    pub(crate) fn ledger(&self) -> &Ledger {
        // SAFETY: the ledgers take the place of block 1's marks.
        unsafe { &*self.chunk().add(size_of::<Bitmap>()).cast::<Ledger>().add(self.index()) }
    }

    /// Where a block that is being relocated keeps the address of its forwarding table.
    #[inline]
    pub(crate) fn forwarding(&self) -> &AtomicPtr<()> {
        // SAFETY: these take the place of block 0's live bits.
        unsafe { &*self.chunk().add(BLOCK_BYTES).cast::<AtomicPtr<()>>().add(self.index()) }
    }

    /// A bit for each word of each object that the cycle in progress has reached.
    #[inline(always)]
    pub fn marks(&self) -> &Bitmap {
        self.bitmap(0)
    }

    /// The group of [`marks`](Self::marks) for `address`, by the shortest arithmetic.
    ///
    /// # Safety
    ///
    /// As for [`containing`](Self::containing), for all of `'a`.
    #[inline(always)]
    pub unsafe fn mark_group<'a>(address: NonNull<u8>) -> &'a AtomicU64 {
        // SAFETY: the caller's promise.
        unsafe { &*Self::mark_group_of(address.as_ptr()) }
    }

    /// Where that group would be if `address` were in a block, for a prefetch.
    #[inline(always)]
    pub fn mark_group_of(address: *mut u8) -> *const AtomicU64 {
        let group = address.addr() % CHUNK_BYTES / Bitmap::GROUP_BYTES;
        // The chunk starts with the marks of all its blocks, in order.
        address
            .map_addr(|address| address & !(CHUNK_BYTES - 1))
            .cast::<AtomicU64>()
            .wrapping_add(group)
    }

    /// A bit for each word of each object that survived the last cycle.
    #[inline]
    pub fn live(&self) -> &Bitmap {
        self.bitmap(1)
    }

    #[inline(always)]
    pub(super) fn index(self) -> usize {
        self.0.addr().get() % CHUNK_BYTES / BLOCK_BYTES
    }

    #[inline(always)]
    pub(super) fn chunk(self) -> *mut u8 {
        align_down(self.0, CHUNK_BYTES)
    }

    #[inline(always)]
    fn bitmap(&self, table: usize) -> &Bitmap {
        // SAFETY: each table block is an array of bitmaps, one for each block of the chunk.
        unsafe { &*self.chunk().add(table * BLOCK_BYTES).cast::<Bitmap>().add(self.index()) }
    }

    #[inline(always)]
    fn kind_byte(&self) -> &AtomicU8 {
        // SAFETY: the kinds take the place of block 0's marks, which has no objects to mark.
        unsafe { &*self.chunk().add(self.index()).cast() }
    }
}

#[inline(always)]
fn align_down(address: NonNull<u8>, alignment: usize) -> *mut u8 {
    address.as_ptr().map_addr(|address| address & !(alignment - 1))
}
