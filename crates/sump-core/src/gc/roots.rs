//! The table of a heap's roots.

use std::cell::{Cell, RefCell};
use std::ptr::{self, NonNull};

use super::Steps;
use crate::object::{Object, Slot};
use crate::page::BlockKind;

const FIRST_CHUNK: usize = 4;
const LARGEST_CHUNK: usize = 1024;

/// One rooted object, shared by all clones of a root.
pub struct RootSlot {
    /// The object's value, or the next free slot when there are no handles.
    target: Cell<*mut u8>,
    /// Stays at its maximum once there, so forgetting clones can only leak.
    handles: Cell<u32>,
    /// Whether the slot is in the table's list of young roots.
    listed: Cell<bool>,
    kind: Cell<RootKind>,
}

/// What kind of handle a root is, for tools.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each is named after a type of sump's")]
pub enum RootKind {
    Plain,
    Pinned,
    Send,
    Stack,
    Weak,
    Handle,
    Foreign,
}

/// A root, as tools see it.
#[derive(Clone, Copy)]
pub struct RootEntry {
    /// The address of its slot.
    pub slot: usize,
    /// The object that it keeps alive.
    pub target: Object,
    /// How many clones it has.
    pub handles: u32,
    /// What they are.
    pub kind: RootKind,
}

impl RootSlot {
    /// The address of the rooted value. It dangles once the heap has gone.
    #[inline(always)]
    pub fn value(&self) -> *mut u8 {
        self.target.get()
    }

    /// Says what kind of handles the slot has.
    pub fn set_kind(&self, kind: RootKind) {
        self.kind.set(kind);
    }

    /// Counts one more handle to a slot that has one.
    #[inline(always)]
    pub fn retain(&self) {
        self.handles.set(self.handles.get().saturating_add(1));
    }

    fn slot(&self) -> Option<Slot> {
        (self.handles.get() > 0).then(|| Slot::of::<u8>(NonNull::from(&self.target).cast()))
    }
}

/// Which changes to its roots a collector must hear of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum RootLog {
    /// None: it scans them all.
    Nothing,
    /// The new ones, which may point to young objects.
    New,
    /// Also the targets of those that are dropped after they have been counted.
    NewAndDropped,
}

/// The targets of dropped roots.
#[derive(Default)]
struct Dropped {
    /// For a cycle that is scanning the roots.
    shaded: Vec<Object>,
    /// For a heap that counts.
    released: Vec<Object>,
}

/// A heap's roots, in chunks that never move. The roots keep it alive after the heap has gone.
pub struct RootTable {
    free: Cell<*mut RootSlot>,
    chunks: RefCell<Vec<NonNull<[RootSlot]>>>,
    /// The slots that may point to young objects, so that a minor collection visits no others.
    young: RefCell<Vec<NonNull<RootSlot>>>,
    log: Cell<RootLog>,
    /// Whether a cycle is scanning the roots.
    is_watched: Cell<bool>,
    /// Whether either of those wants the targets of dropped roots.
    notes_drops: Cell<bool>,
    dropped: RefCell<Option<Box<Dropped>>>,
}

impl RootTable {
    /// An empty table.
    pub fn new(log: RootLog) -> Self {
        let (chunks, young, is_watched, dropped) = Default::default();
        RootTable {
            free: Cell::new(ptr::null_mut()),
            chunks,
            young,
            log: Cell::new(log),
            is_watched,
            notes_drops: Cell::new(log == RootLog::NewAndDropped),
            dropped,
        }
    }

    /// Roots `object`, with one handle. The slot is valid as long as the table is.
    ///
    /// # Safety
    ///
    /// The object is alive, and in this table's heap.
    #[inline]
    pub unsafe fn insert(&self, object: Object) -> NonNull<RootSlot> {
        let pointer = NonNull::new(self.free.get()).unwrap_or_else(|| self.grow());
        // SAFETY: the free list holds slots of this table.
        let slot = unsafe { pointer.as_ref() };
        self.free.set(slot.target.replace(object.value().as_ptr()).cast());
        slot.handles.set(1);
        slot.kind.set(RootKind::Plain);
        if !slot.listed.get() {
            self.list(slot);
        }
        pointer
    }

    /// Gives up one handle, and frees the slot with the last.
    ///
    /// # Safety
    ///
    /// The slot is this table's, and the handle is not used again.
    #[inline]
    pub unsafe fn release(&self, slot: &RootSlot) {
        match slot.handles.get() {
            1 => {
                if self.notes_drops.get() {
                    self.note_drop(slot);
                }
                slot.handles.set(0);
                slot.target.set(self.free.replace(ptr::from_ref(slot).cast_mut()).cast());
            }
            u32::MAX => {}
            handles => slot.handles.set(handles - 1),
        }
    }

    /// Visits the slot of every root.
    pub fn for_each(&self, mut visit: impl FnMut(Slot)) {
        for chunk in self.chunks.borrow().iter() {
            // SAFETY: chunks live as long as the table.
            unsafe { chunk.as_ref() }.iter().filter_map(RootSlot::slot).for_each(&mut visit);
        }
    }

    /// A list of the roots, which stays as it is if some are dropped.
    ///
    /// # Safety
    ///
    /// The heap is alive, and is not being collected.
    pub unsafe fn entries(&self, is_wanted: impl Fn(RootKind) -> bool) -> Vec<RootEntry> {
        let chunks = self.chunks.borrow();
        // SAFETY: chunks live as long as the table.
        let roots = chunks.iter().flat_map(|chunk| unsafe { chunk.as_ref() });
        let entry = |root: &RootSlot| {
            // SAFETY: the caller's promise, and a root's slot holds an edge.
            let target = unsafe { root.slot()?.word().target()? };
            let (slot, handles) = (ptr::from_ref(root).addr(), root.handles.get());
            Some(RootEntry { slot, target, handles, kind: root.kind.get() })
        };
        roots.filter(|root| is_wanted(root.kind.get())).filter_map(entry).collect()
    }

    /// Visits the roots that may point to young objects. `visit` says whether one still does.
    pub fn for_each_young(&self, mut visit: impl FnMut(Slot) -> bool) {
        self.young.borrow_mut().retain(|root| {
            // SAFETY: slots live as long as the table.
            let root = unsafe { root.as_ref() };
            root.listed.set(root.slot().is_some_and(&mut visit));
            root.listed.get()
        });
    }

    /// Visits the roots in some chunks from `next_chunk` on, and returns whether none are left.
    pub fn scan(
        &self,
        next_chunk: &mut usize,
        steps: &mut Steps,
        mut visit: impl FnMut(Slot),
    ) -> bool {
        let chunks = self.chunks.borrow();
        while steps.remain()
            && let Some(chunk) = chunks.get(*next_chunk)
        {
            // SAFETY: chunks live as long as the table.
            unsafe { chunk.as_ref() }.iter().filter_map(RootSlot::slot).for_each(&mut visit);
            steps.spend(1 + chunk.len() / 4);
            *next_chunk += 1;
        }
        *next_chunk == chunks.len()
    }

    /// The number of roots that may point to young objects.
    pub fn young_count(&self) -> usize {
        self.young.borrow().len()
    }

    /// Takes one root off that list and visits it. Returns whether there was one.
    pub fn pop_young(&self, visit: impl FnMut(Slot)) -> bool {
        // SAFETY: slots live as long as the table.
        let Some(root) = self.young.borrow_mut().pop().map(|root| unsafe { root.as_ref() }) else {
            return false;
        };
        root.listed.set(false);
        root.slot().into_iter().for_each(visit);
        true
    }

    /// Whether a heap that counts has roots to count or to release.
    pub fn has_changed(&self) -> bool {
        let dropped = self.dropped.borrow();
        self.young_count() > 0 || dropped.as_ref().is_some_and(|it| !it.released.is_empty())
    }

    /// Notes that the heap has gone, so that a dropped root's target is not looked at.
    pub fn abandon(&self) {
        self.log.set(RootLog::Nothing);
        self.watch(false);
        self.dropped.take();
    }

    /// Starts or stops shading the targets of roots that are dropped.
    pub(super) fn watch(&self, is_watched: bool) {
        self.is_watched.set(is_watched);
        self.notes_drops.set(is_watched || self.log.get() == RootLog::NewAndDropped);
    }

    pub(super) fn drain_dropped_into(&self, work: &mut Vec<Object>) {
        self.dropped.borrow_mut().iter_mut().for_each(|dropped| work.append(&mut dropped.shaded));
    }

    pub(super) fn drain_released_into(&self, work: &mut Vec<Object>) {
        self.dropped.borrow_mut().iter_mut().for_each(|dropped| work.append(&mut dropped.released));
    }

    #[inline(never)]
    fn note_drop(&self, root: &RootSlot) {
        let counts = self.log.get() == RootLog::NewAndDropped;
        // A root that has not been counted is also newer than any cycle's snapshot.
        if counts && root.listed.get() {
            return;
        }
        // SAFETY: drops are noted only while the heap lives, so the target does.
        let target = root.slot().and_then(|slot| unsafe { slot.word().target() });
        let mut dropped = self.dropped.borrow_mut();
        let dropped = dropped.get_or_insert_default();
        if self.is_watched.get() {
            // SAFETY: as above. A young object is no part of the cycle.
            let old = target.filter(|target| unsafe { target.block() }.kind() == BlockKind::Old);
            dropped.shaded.extend(old);
        }
        if counts {
            dropped.released.extend(target);
        }
    }

    #[inline(never)]
    fn list(&self, slot: &RootSlot) {
        slot.listed.set(true);
        self.young.borrow_mut().push(NonNull::from(slot));
    }

    /// Adds a chunk of linked free slots, and returns the first.
    #[cold]
    fn grow(&self) -> NonNull<RootSlot> {
        let mut chunks = self.chunks.borrow_mut();
        let count = chunks.last().map_or(FIRST_CHUNK, |last| (2 * last.len()).min(LARGEST_CHUNK));
        let free_slot = |_| RootSlot {
            target: Cell::new(ptr::null_mut()),
            handles: Cell::new(0),
            kind: Cell::new(RootKind::Plain),
            listed: Cell::new(self.log.get() == RootLog::Nothing),
        };
        let chunk = NonNull::from(Box::leak((0..count).map(free_slot).collect::<Box<[_]>>()));
        if chunks.is_empty() {
            // Most small heaps never have a second.
            chunks.reserve_exact(1);
        }
        chunks.push(chunk);
        // SAFETY: the chunk was just made.
        for pair in unsafe { chunk.as_ref() }.windows(2) {
            pair[0].target.set(ptr::from_ref(&pair[1]).cast_mut().cast());
        }
        chunk.cast()
    }
}

impl Drop for RootTable {
    fn drop(&mut self) {
        for chunk in self.chunks.get_mut().drain(..) {
            // SAFETY: `grow` leaked this box, and no root is left to use it.
            drop(unsafe { Box::from_raw(chunk.as_ptr()) });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_that_saturates_keeps_its_slot_for_ever() {
        let table = RootTable::new(RootLog::Nothing);
        // SAFETY: nothing follows the address.
        let slot = unsafe { table.insert(Object::at(NonNull::dangling())).as_ref() };
        slot.handles.set(u32::MAX - 1);
        (0..3).for_each(|_| slot.retain());
        // SAFETY: the slot has handles.
        unsafe { table.release(slot) };
        assert_eq!(slot.handles.get(), u32::MAX);
    }
}
