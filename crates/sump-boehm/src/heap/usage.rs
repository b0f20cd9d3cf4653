//! The heap's figures, and when it should collect. Callbacks read them while the lock is held, so
//! they are outside it.

use super::pacer::{self, Outcome, Pacer};
use crate::settings::{self, is_on};
use crate::threads::without_cancellation;
use crate::word::Word;

pub struct Usage {
    pub collections: Word,
    /// In blocks that hold objects.
    pub committed: Word,
    /// In those blocks, and not lent to a buffer.
    pub unswept: Word,
    /// The size of the heap with the empty blocks that it keeps for reuse.
    pub retained: Word,
    /// The most that `retained` has been.
    pub peak: Word,
    /// What `GC_expand_hp` has asked for.
    pub floor: Word,
    pub live: Word,
    /// Lent to buffers or given to large objects, since the last collection and before it.
    pub recent: Word,
    pub earlier: Word,
    /// How much `recent` may be, less `freed`.
    pub budget: Word,
    /// In large objects that the program has freed since the last collection.
    pub freed: Word,
    pub uncollectable: Word,
    /// In objects that the collection in progress keeps only for their finalizers.
    pub resurrected: Word,
    /// By the last collection, and by those before it.
    pub reclaimed: Word,
    pub reclaimed_earlier: Word,
}

pub static USAGE: Usage = Usage {
    collections: Word::new(0),
    committed: Word::new(0),
    unswept: Word::new(0),
    retained: Word::new(0),
    peak: Word::new(0),
    floor: Word::new(0),
    live: Word::new(0),
    recent: Word::new(0),
    earlier: Word::new(0),
    budget: Word::new(pacer::LEAST_GROWTH),
    freed: Word::new(0),
    uncollectable: Word::new(0),
    resurrected: Word::new(0),
    reclaimed: Word::new(0),
    reclaimed_earlier: Word::new(0),
};

impl Usage {
    pub fn free(&self) -> usize {
        (self.retained.get() + self.unswept.get()).saturating_sub(self.committed.get())
    }

    pub fn total(&self) -> usize {
        self.earlier.get().wrapping_add(self.recent.get())
    }

    pub fn is_collection_due(&self) -> bool {
        self.recent.get().saturating_sub(self.freed.get()) >= self.budget.get()
    }

    pub fn has_room_for(&self, bytes: usize) -> bool {
        let maximum = settings::MAXIMUM_HEAP.get();
        maximum == 0 || self.committed.get().saturating_add(bytes) <= maximum
    }

    pub fn retain(&self, bytes: usize) {
        if bytes == self.retained.get() {
            return;
        }
        self.retained.set(bytes);
        self.peak.set(self.peak.get().max(bytes));
        if let Some(on_resize) = settings::ON_RESIZE.get() {
            // SAFETY: the program gave it for this.
            without_cancellation(|| unsafe { on_resize(bytes) });
        }
    }

    /// Starts a new budget. `scanned` is the part of `live`, and the roots, that a trace reads.
    pub fn end_collection(&self, pacer: &mut Pacer, live: usize, scanned: usize, threads: usize) {
        let allocated = self.recent.take();
        let kept = allocated.saturating_sub(self.freed.take());
        self.collections.add(1);
        self.earlier.add(allocated);
        self.reclaimed_earlier.add(self.reclaimed.get());
        self.reclaimed.set((self.live.get() + kept).saturating_sub(live));
        self.live.set(live);

        let doomed = self.resurrected.take();
        let (live, scanned) = (live.saturating_sub(doomed), scanned.saturating_sub(doomed));
        let outcome = Outcome { live, scanned, allocated: kept, threads };
        self.budget.set(self.adjusted(pacer.budget(outcome, settings::FREE_SPACE_DIVISOR.get())));
        // Touching a page again costs more than keeping it, so a little more than is needed stays.
        let needed = self.committed.get() - self.unswept.get() + self.budget.get();
        self.retain(
            self.retained
                .get()
                .min((needed + needed / 4).max(self.floor.get()))
                .max(self.committed.get()),
        );
    }

    /// The pacer's budget, as the program's settings change it.
    fn adjusted(&self, mut budget: usize) -> usize {
        let live = self.live.get();
        if is_on(&settings::IS_STRESSED) {
            // Every few objects in a small heap, but not so often that a large one never finishes.
            return (live / 64).max(1);
        }
        if is_on(&settings::AVOIDS_EXPANDING) {
            budget = self.retained.get().saturating_sub(live).max(budget / 8);
        }
        let requested = self.floor.get().saturating_sub(live);
        budget
            .max(requested)
            .max(settings::LEAST_BETWEEN_COLLECTIONS.get())
            .min(isize::MAX as usize / 2)
    }
}
