//! What a heap lends its collector at a safepoint.

use std::cell::Cell;
use std::time::{Duration, Instant};

use sump_core::gc::{
    Counts, Destructors, Marker, NurserySizer, RootTable, Snapshot, WeakList, WeakPass, Work,
    WriteLog, retain_block_of,
};
use sump_core::object::Slot;
use sump_core::page::BlockKind;
use sump_core::space::Region;

use super::Settings;

/// Running totals of a collector's work.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counters {
    pub traced_objects: u64,
    pub count_updates: u64,
    pub moved_bytes: u64,
    pub promoted_bytes: u64,
    pub background_cpu: Duration,
}

/// The parts of a heap that every collector shares.
pub(crate) struct Context<'a> {
    pub roots: &'a RootTable,
    pub pins: Option<&'a RootTable>,
    pub writes: &'a WriteLog,
    pub snapshot: &'a Snapshot,
    pub weak: &'a WeakList,
    pub external: Option<&'a Cell<usize>>,
    pub destructors: &'a Destructors,
    pub settings: &'a Settings,
    pub counters: &'a mut Counters,
    /// Where the program allocates next.
    pub buffer: &'a mut Region,
    pub usage: Usage,
    /// The `mutate` calls so far.
    pub calls: u64,
    /// When this safepoint's slices should end.
    pub deadline: Option<Instant>,
}

/// The bytes in a heap's objects when a collection starts.
#[derive(Clone, Copy)]
pub(crate) struct Usage {
    /// The last outcome's live bytes.
    pub survived: usize,
    /// The bytes allocated since the last collection.
    pub allocated: usize,
    /// The bytes that objects own outside the heap.
    pub external: usize,
    /// Whether enough of the budget is spent for an early collection to be worth its cost.
    pub has_spent_a_share: bool,
}

impl Usage {
    /// Whether tracing the whole heap is expected to fit in `time`.
    pub fn fits_in(&self, time: Duration) -> bool {
        /// What tracing is taken to cost at worst.
        const NANOS_A_BYTE: u128 = 2;
        (self.survived + self.allocated) as u128 * NANOS_A_BYTE < time.as_nanos()
    }
}

impl Context<'_> {
    /// The bytes that objects own outside the heap, which falls as destructors run.
    pub fn external_bytes(&self) -> usize {
        self.external.map_or(0, Cell::get)
    }

    /// Whether what the program has done since the last collection is sure to be quick to evacuate.
    pub fn is_usual_for(&self, nursery: NurserySizer) -> bool {
        self.usage.allocated <= nursery.largest() * 3 / 2
            && self.writes.len() + self.roots.young_count() <= self.settings.unsplit_steps()
    }

    /// Keeps pinned objects in place during an evacuation: the young ones, or all.
    pub fn retain_pinned(&self, only_young: bool) {
        let Some(pins) = self.pins else { return };
        // SAFETY: a pinned object is rooted, so it is alive.
        let retain =
            |slot: Slot| unsafe { slot.word().target().inspect(|&object| retain_block_of(object)) };
        if only_young {
            // A retained block is promoted, so none stays young.
            pins.for_each_young(|slot| retain(slot).is_none());
        } else {
            pins.for_each(|slot| _ = retain(slot));
        }
    }

    /// Takes the blocks of pinned objects out of a relocation that has not started.
    pub fn withdraw_pinned(&self) {
        let Some(pins) = self.pins else { return };
        pins.for_each(|slot| {
            // SAFETY: a pinned object is rooted, so it is alive.
            let block = unsafe { slot.word().target().map(|object| object.block()) };
            if let Some(block) = block.filter(|block| block.kind() == BlockKind::Relocating) {
                block.set_kind(BlockKind::Old);
            }
        });
    }

    /// Marks all that the roots reach while the program is stopped, and decides the weak cells.
    ///
    /// # Safety
    ///
    /// As for [`Marker::mark_from`], and no object is marked.
    pub unsafe fn mark_all(&mut self) -> Marker {
        // SAFETY: the caller's promise.
        let mut marker = unsafe { Marker::mark_from(self.roots, self.settings.marking_threads()) };
        // SAFETY: the trace has been given every root, and nothing has been freed since.
        unsafe { WeakPass::major(self.weak).run(self.weak, &mut marker) };
        self.counters.traced_objects += marker.marked;
        self.counters.background_cpu += marker.helper_cpu;
        marker
    }

    /// Moves what counting has done to the totals.
    pub fn count_updates(&mut self, counts: &mut Counts) {
        let work = std::mem::take(&mut counts.work);
        self.counters.count_updates += work.updates;
        self.counters.traced_objects += work.tried_objects;
        self.counters.promoted_bytes += work.promoted_bytes as u64;
        self.counters.moved_bytes += work.moved_bytes as u64;
    }

    /// Adds an evacuation to the totals.
    pub fn count(&mut self, work: Work) {
        self.counters.traced_objects += work.objects;
        self.counters.moved_bytes += work.moved_bytes as u64;
    }
}
