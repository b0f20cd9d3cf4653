//! Coloured pointers, the load barrier, and the forwarding tables behind it.
//!
//! A pointer is *good* or *suspect*, by one of its low bits. Only the `colored` collector makes
//! any suspect, and before it relocates a block it makes every pointer into that block so. The
//! barrier is therefore one test, and a good pointer needs no lookup.
//!
//! Following a suspect pointer copies its target first, if no thread has done so. The program thus
//! never has a reference into a block that is being relocated, and another thread can copy from it.

use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};

use super::Object;
use crate::page::{BLOCK_BYTES, Bitmap, Block, BlockKind, WORD};
use crate::sync::{AtomicU8, yield_now};

pub(super) const SUSPECT: usize = 2;
const GROUPS: usize = BLOCK_BYTES / Bitmap::GROUP_BYTES;

/// Whether the pointer's target may have moved.
#[inline(always)]
pub fn is_suspect(value: *const u8) -> bool {
    value.addr() & SUSPECT != 0
}

/// The load barrier: the good pointer to the value that `value` means.
///
/// # Safety
///
/// `value` is an edge to a live object.
#[inline(always)]
pub unsafe fn resolve(value: NonNull<u8>) -> NonNull<u8> {
    // SAFETY: the caller's promise, and values are aligned to words.
    unsafe {
        let good = if is_suspect(value.as_ptr()) { resolve_suspect(value) } else { value };
        std::hint::assert_unchecked(!is_suspect(good.as_ptr()));
        good
    }
}

/// `extern "C"`, so that callers need no landing pad.
#[cold]
unsafe extern "C" fn resolve_suspect(value: NonNull<u8>) -> NonNull<u8> {
    // SAFETY: a suspect pointer points into a block that has a table, until all are good again.
    unsafe {
        let object = Object::from_value(value.sub(SUSPECT));
        let table = &*object.block().forwarding().load(Relaxed).cast::<ForwardingTable>();
        if table.is_moving() { table.entry(object).relocate(object) } else { object }.value()
    }
}

/// What the tables of one relocation share.
#[derive(Default)]
pub(crate) struct RelocationState {
    /// Set at the safepoint at which the last pointer has been coloured.
    pub(crate) started: AtomicBool,
    /// The bytes that have been copied other than by the load barrier.
    pub(crate) moved_bytes: AtomicU64,
}

/// Says which thread copies an object, and when it has.
#[derive(Default)]
pub(crate) struct CopyLock(AtomicU8);

impl CopyLock {
    const COPYING: u8 = 1;
    const COPIED: u8 = 2;

    /// Returns once `copy` has been run, by this call or another.
    pub fn once(&self, copy: impl FnOnce()) {
        let won = self.0.load(Acquire) == 0
            && self.0.compare_exchange(0, Self::COPYING, Acquire, Acquire).is_ok();
        if won {
            copy();
            self.0.store(Self::COPIED, Release);
        }
        while self.0.load(Acquire) != Self::COPIED {
            yield_now();
        }
    }
}

struct Entry {
    /// The index of the object's header in its block.
    word: u16,
    lock: CopyLock,
    /// Reserved in advance, so that the barrier never allocates and cannot fail.
    copy: Object,
}

impl Entry {
    unsafe fn relocate(&self, object: Object) -> Object {
        // SAFETY: the memory was reserved for this object, and no reference to it exists.
        self.lock.once(|| unsafe { object.move_irregular_to(self.copy) });
        self.copy
    }
}

/// Where each live object of one block goes.
pub(crate) struct ForwardingTable {
    pub block: Block,
    state: Arc<RelocationState>,
    /// In order of address.
    entries: NonNull<[Entry]>,
    /// For each group of the block's bitmap, the first entry that is not before it.
    first_in_group: [u16; GROUPS],
}

// SAFETY: only atomics change, and they decide which thread touches an object.
unsafe impl Sync for ForwardingTable {}
// SAFETY: as above.
unsafe impl Send for ForwardingTable {}

impl ForwardingTable {
    /// The memory that the entries for `count` objects need.
    pub const fn bytes_for(count: usize) -> usize {
        count * size_of::<Entry>()
    }

    /// A table of objects, in order of address, and the places reserved for them.
    ///
    /// # Safety
    ///
    /// `memory` is aligned to a word, has [room](Self::bytes_for), and is the table's for its life.
    pub unsafe fn new(
        block: Block,
        state: Arc<RelocationState>,
        moves: &[(Object, Object)],
        memory: NonNull<u8>,
    ) -> Box<Self> {
        let entries = memory.cast::<Entry>();
        for (index, &(object, copy)) in moves.iter().enumerate() {
            let entry = Entry { word: object.bit() as u16, lock: CopyLock::default(), copy };
            // SAFETY: the caller's promise.
            unsafe { entries.add(index).write(entry) };
        }
        let first_in_group = std::array::from_fn(|group| {
            moves.partition_point(|(object, _)| object.bit() < group * 64) as u16
        });
        let entries = NonNull::slice_from_raw_parts(entries, moves.len());
        Box::new(ForwardingTable { block, state, entries, first_in_group })
    }

    /// The number of objects.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether relocation has begun, and the block has not been withdrawn from it.
    pub fn is_moving(&self) -> bool {
        self.state.started.load(Relaxed) && self.block.kind() == BlockKind::Relocating
    }

    /// Copies each object that no thread has.
    ///
    /// # Safety
    ///
    /// The table [is moving](Self::is_moving).
    pub unsafe fn relocate_all(&self) {
        let mut bytes = 0;
        for entry in self.entries() {
            // SAFETY: the entry is of an object in the block. Only the copier reads the original.
            entry.lock.once(|| unsafe {
                let object = Object::at(self.block.start().add(usize::from(entry.word) * WORD));
                bytes += object.footprint(object.header()).bytes() as u64;
                object.move_irregular_to(entry.copy);
            });
        }
        self.state.moved_bytes.fetch_add(bytes, Relaxed);
    }

    fn entries(&self) -> &[Entry] {
        // SAFETY: the promise of `new`.
        unsafe { self.entries.as_ref() }
    }

    fn entry(&self, object: Object) -> &Entry {
        let first = usize::from(self.first_in_group[object.bit() / 64]);
        let found =
            self.entries()[first..].iter().find(|entry| usize::from(entry.word) == object.bit());
        found.expect("a live object has an entry")
    }
}
