//! Memory for heaps that are too small to have a block each.
//!
//! An *area* is a whole block, or one of the equal parts of a *divided* block, which heaps on any
//! threads share. A divided block has no use for its live bits, so they say for each 256 bytes
//! what the side tables say for a block: its kind, and how often it has been used.

use std::collections::BTreeMap;
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::chunk::run;
use super::{BLOCK_BYTES, Bitmap, Block, BlockKind, WORD};

const GRANULE: usize = 256;
const SIZES: [usize; 5] = [Area::SMALLEST, 2 << 10, 4 << 10, 8 << 10, 16 << 10];

/// For each size, the divided blocks that have free parts, with a mask of those.
static FREE_PARTS: Mutex<[BTreeMap<Block, u64>; SIZES.len()]> =
    Mutex::new([const { BTreeMap::new() }; SIZES.len()]);

/// What is known of the part that a granule is in.
#[derive(Clone, Copy)]
#[repr(C)]
struct Entry {
    kind: BlockKind,
    /// The index in [`SIZES`].
    class: u8,
    uses: u16,
}

/// A handle to an area that a space owns, valid until it is released.
#[derive(Clone, Copy, Debug)]
pub struct Area {
    start: NonNull<u8>,
    bytes: usize,
}

impl Area {
    /// The bytes in the smallest area: about a hundred words.
    pub const SMALLEST: usize = 3 * GRANULE;

    /// Takes an area of at least `bytes`, or a whole block, unless the system has no memory left.
    pub(crate) fn acquire(bytes: usize, kind: BlockKind) -> Option<Area> {
        let Some(class) = SIZES.iter().position(|&size| size >= bytes) else {
            let block = super::acquire()?;
            block.count_use();
            block.set_kind(kind);
            return Some(Area { start: block.start(), bytes: BLOCK_BYTES });
        };
        let area = Self::take_part(class)?;
        // SAFETY: the part is in a divided block.
        let uses = unsafe { entry_at(area.start) }.uses.wrapping_add(1);
        area.describe(Entry { kind, class: class as u8, uses });
        Some(area)
    }

    fn take_part(class: usize) -> Option<Area> {
        let bytes = SIZES[class];
        let blocks = &mut FREE_PARTS.lock().unwrap_or_else(PoisonError::into_inner)[class];
        if blocks.is_empty() {
            let block = super::acquire()?;
            block.count_use();
            block.set_kind(BlockKind::Divided);
            block.live().clear();
            blocks.insert(block, run(0, BLOCK_BYTES / bytes));
        }
        let mut first = blocks.first_entry()?;
        let (block, index) = (*first.key(), first.get().trailing_zeros() as usize);
        *first.get_mut() &= !run(index, 1);
        if *first.get() == 0 {
            first.remove();
        }
        // SAFETY: the part is inside the block.
        Some(Area { start: unsafe { block.start().add(index * bytes) }, bytes })
    }

    /// Gives the area back.
    ///
    /// # Safety
    ///
    /// It came from [`acquire`](Self::acquire), and neither it nor an object in it is used again.
    pub(crate) unsafe fn release(self) {
        let block = self.block();
        if let Some(class) = SIZES.iter().position(|&size| size == self.bytes) {
            let blocks = &mut FREE_PARTS.lock().unwrap_or_else(PoisonError::into_inner)[class];
            let free = blocks.entry(block).or_default();
            *free |= run(self.start.addr().get() % BLOCK_BYTES / self.bytes, 1);
            if *free != run(0, BLOCK_BYTES / self.bytes) {
                return;
            }
            blocks.remove(&block);
        }
        // SAFETY: no part of the block is in use.
        unsafe { super::release([block]) };
    }

    /// The area that holds `address`.
    ///
    /// # Safety
    ///
    /// As for [`Block::containing`].
    pub unsafe fn containing(address: NonNull<u8>) -> Area {
        // SAFETY: the caller's promise.
        unsafe {
            let bytes = match Block::containing(address).kind() {
                BlockKind::Divided => SIZES[usize::from(entry_at(address).class)],
                _ => BLOCK_BYTES,
            };
            Area { start: address.sub(address.addr().get() % BLOCK_BYTES % bytes), bytes }
        }
    }

    /// The kind of the area that holds `address`.
    ///
    /// # Safety
    ///
    /// As for [`Block::containing`].
    #[inline(always)]
    pub unsafe fn kind_at(address: NonNull<u8>) -> BlockKind {
        // SAFETY: the caller's promise.
        match unsafe { Block::containing(address) }.kind() {
            // SAFETY: the block is divided.
            BlockKind::Divided => unsafe { entry_at(address) }.kind,
            kind => kind,
        }
    }

    /// A number that changes each time the area that holds `address` is filled from empty.
    ///
    /// # Safety
    ///
    /// As for [`Block::containing`].
    #[inline]
    pub(crate) unsafe fn uses_at(address: NonNull<u8>) -> u64 {
        // SAFETY: the caller's promise.
        let block = unsafe { Block::containing(address) };
        // SAFETY: the block is divided.
        let part = (block.kind() == BlockKind::Divided).then(|| unsafe { entry_at(address) });
        u64::from(block.uses()) << 16 | part.map_or(0, |part| part.uses.into())
    }

    /// The area's first byte.
    pub fn start(self) -> NonNull<u8> {
        self.start
    }

    /// The addresses in the area.
    pub fn addresses(self) -> Range<usize> {
        self.start.addr().get()..self.start.addr().get() + self.bytes
    }

    /// The kind that the area's space last gave it.
    pub fn kind(self) -> BlockKind {
        if self.bytes == BLOCK_BYTES {
            return self.block().kind();
        }
        // SAFETY: the area is part of a divided block.
        unsafe { entry_at(self.start) }.kind
    }

    /// Changes the area's kind.
    pub fn set_kind(self, kind: BlockKind) {
        if self.bytes == BLOCK_BYTES {
            return self.block().set_kind(kind);
        }
        // SAFETY: the area is part of a divided block.
        self.describe(Entry { kind, ..unsafe { entry_at(self.start) } });
    }

    /// Clears the area's marks, and none of its neighbours'.
    pub fn clear_marks(self) {
        let first = Bitmap::index_of(self.start.addr().get());
        self.block().marks().for_each_group(first..first + self.bytes / WORD, |group, bits| {
            group.fetch_and(!bits, Relaxed);
        });
    }

    fn block(self) -> Block {
        // SAFETY: the handle is valid.
        unsafe { Block::containing(self.start) }
    }

    fn describe(self, entry: Entry) {
        for offset in (0..self.bytes).step_by(GRANULE) {
            // SAFETY: the granule is in this part of a divided block, and an entry has no padding.
            unsafe {
                let bits = std::mem::transmute::<Entry, u32>(entry);
                granule(self.start.add(offset)).store(bits, Relaxed);
            }
        }
    }
}

/// # Safety
///
/// The address is in a divided block, which stays so for `'a`.
#[inline(always)]
unsafe fn granule<'a>(address: NonNull<u8>) -> &'a AtomicU32 {
    // SAFETY: a bitmap has 32 bits for each granule.
    unsafe {
        let table = std::ptr::from_ref(Block::containing(address).live()).cast::<AtomicU32>();
        &*table.add(address.addr().get() % BLOCK_BYTES / GRANULE)
    }
}

/// # Safety
///
/// The address is in a divided block.
#[inline(always)]
unsafe fn entry_at(address: NonNull<u8>) -> Entry {
    // SAFETY: the bits start as zero, which is an entry, and only `describe` writes them.
    unsafe { std::mem::transmute::<u32, Entry>(granule(address).load(Relaxed)) }
}
