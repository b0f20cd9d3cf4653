//! The blocks that are emptied while the program runs, and their forwarding tables.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Duration;

use super::{Helper, Progress, Steps};
use crate::object::{ForwardingTable, Object, RelocationState};
use crate::page::{Block, BlockKind};
use crate::space::{MarkRegionSpace, Region};

/// The tables that are being built.
pub struct RelocationPlan {
    unplanned: Vec<Block>,
    #[expect(clippy::vec_box, reason = "each block points to its table")]
    tables: Vec<Box<ForwardingTable>>,
    state: Arc<RelocationState>,
    buffer: Region,
    moves: Vec<(Object, Object)>,
}

impl RelocationPlan {
    /// A plan for `blocks`.
    ///
    /// # Safety
    ///
    /// They are condemned blocks of a mark-region space, whose live bits cover whole objects only.
    pub unsafe fn new(blocks: Vec<Block>) -> Self {
        let (tables, state, buffer, moves) = Default::default();
        RelocationPlan { unplanned: blocks, tables, state, buffer, moves }
    }

    /// Reserves a place in `space` for each object of some blocks, and returns whether all have
    /// one. A block for which there is no memory stays where it is.
    ///
    /// # Safety
    ///
    /// The blocks are `space`'s, and no cycle of it is in progress.
    pub unsafe fn advance(&mut self, space: &mut MarkRegionSpace, steps: &mut Steps) -> bool {
        while steps.remain()
            && let Some(block) = self.unplanned.pop()
        {
            let mut has_room = true;
            self.moves.clear();
            block.live().for_each_run(|words| {
                let mut run = Region::of_words(block, words);
                // SAFETY: the promise of `new`.
                while let Some((object, _)) = unsafe { run.next_object() } {
                    // SAFETY: the object has not moved.
                    let footprint = unsafe { object.footprint_of_copy(object.header()) };
                    let copy = (self.buffer.bump(footprint)).or_else(|| {
                        space.refill(&mut self.buffer, footprint, &mut Duration::default())
                    });
                    has_room &= copy.is_some();
                    self.moves.extend(copy.map(|copy| (object, copy)));
                }
            });
            steps.spend(16 + self.moves.len());
            if !has_room {
                block.set_kind(BlockKind::Old);
                continue;
            }
            self.tables.push(ForwardingTable::new(block, Arc::clone(&self.state), &self.moves));
            let table = &raw const *self.tables[self.tables.len() - 1];
            block.forwarding().store(table.cast_mut().cast(), Relaxed);
        }
        self.unplanned.is_empty()
    }

    /// The finished plan. It must live until no pointer is suspect.
    pub fn finish(&mut self) -> Arc<Relocation> {
        let (tables, state) = (std::mem::take(&mut self.tables), Arc::clone(&self.state));
        Arc::new(Relocation {
            tables,
            state,
            next: AtomicUsize::new(0),
            finished: AtomicUsize::new(0),
        })
    }
}

/// The copying, which any thread can do a part of.
pub struct Relocation {
    #[expect(clippy::vec_box, reason = "each block points to its table")]
    tables: Vec<Box<ForwardingTable>>,
    state: Arc<RelocationState>,
    next: AtomicUsize,
    finished: AtomicUsize,
}

impl Relocation {
    /// Starts to move objects, on `helper` if it runs.
    ///
    /// # Safety
    ///
    /// This is a safepoint, every pointer into a block of kind `Relocating` is suspect, and no log
    /// holds the address of a cell in one.
    pub unsafe fn start(self: &Arc<Self>, helper: &Helper) {
        self.state.started.store(true, Relaxed);
        let this = Arc::clone(self);
        helper.submit(move |signals| {
            while signals.proceed() && this.advance(&mut Steps::new(1)) == Progress::Working {}
        });
    }

    /// Empties some blocks, once relocation has started.
    pub fn advance(&self, steps: &mut Steps) -> Progress {
        while steps.remain() {
            let Some(table) = self.tables.get(self.next.fetch_add(1, Relaxed)) else {
                return if self.is_done() { Progress::Done } else { Progress::Waiting };
            };
            if table.is_moving() {
                // SAFETY: just checked.
                unsafe { table.relocate_all() };
            }
            steps.spend(1 + 2 * table.len());
            self.finished.fetch_add(1, Release);
        }
        Progress::Working
    }

    /// Whether every object has been copied.
    pub fn is_done(&self) -> bool {
        self.finished.load(Acquire) == self.tables.len()
    }

    /// The bytes that have been copied, other than by the load barrier.
    pub fn moved_bytes(&self) -> u64 {
        self.state.moved_bytes.load(Relaxed)
    }

    /// Frees some tables, and returns whether all have gone. No pointer may be suspect.
    pub fn dismantle(self: &mut Arc<Self>, steps: &mut Steps) -> Progress {
        // The helper's job may not have let go yet.
        let Some(this) = Arc::get_mut(self) else { return Progress::Waiting };
        while steps.remain() && this.tables.pop().is_some() {
            steps.spend(32);
        }
        Progress::done_if(this.tables.is_empty())
    }
}
