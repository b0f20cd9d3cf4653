//! The blocks that are emptied while the program runs, and their forwarding tables.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Duration;

use super::{Helper, Progress, Steps};
use crate::object::{ForwardingTable, Object, RelocationState};
use crate::page::{BLOCK_BYTES, Block, BlockKind, Span, WORD};
use crate::sanitizer;
use crate::space::{MarkRegionSpace, Region};

/// Room for the entries of any block: one for each word.
const SPAN_BYTES: usize = ForwardingTable::bytes_for(BLOCK_BYTES / WORD);

/// Forwarding tables, with their entries in the pool's memory, which unlike the allocator's is sure
/// to go back to the system.
#[derive(Default)]
struct Tables {
    #[expect(clippy::vec_box, reason = "each block points to its table")]
    tables: Vec<Box<ForwardingTable>>,
    spans: Vec<Span>,
    /// The bytes at the end of the last span that no table has.
    spare: usize,
    state: Arc<RelocationState>,
}

impl Tables {
    fn add(&mut self, block: Block, moves: &[(Object, Object)]) -> Option<()> {
        let bytes = ForwardingTable::bytes_for(moves.len());
        if bytes > self.spare {
            self.spans.push(Span::acquire(SPAN_BYTES)?);
            self.spare = SPAN_BYTES;
        }
        // SAFETY: the memory is the unused end of a span, which outlives the tables.
        let table = unsafe {
            let memory = self.spans.last()?.start().add(SPAN_BYTES - self.spare);
            sanitizer::reveal(memory.as_ptr(), bytes);
            ForwardingTable::new(block, Arc::clone(&self.state), moves, memory)
        };
        self.spare -= bytes;
        self.tables.push(table);
        block.forwarding().store((&raw const **self.tables.last()?).cast_mut().cast(), Relaxed);
        Some(())
    }
}

/// The tables that are being built.
pub struct RelocationPlan {
    unplanned: Vec<Block>,
    tables: Tables,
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
        let (tables, buffer, moves) = Default::default();
        RelocationPlan { unplanned: blocks, tables, buffer, moves }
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
            if !has_room || self.tables.add(block, &self.moves).is_none() {
                block.set_kind(BlockKind::Old);
            }
        }
        self.unplanned.is_empty()
    }

    /// The finished plan. It must live until no pointer is suspect.
    pub fn finish(&mut self) -> Arc<Relocation> {
        let (next, finished) = Default::default();
        Arc::new(Relocation { plan: std::mem::take(&mut self.tables), next, finished })
    }
}

/// The copying, which any thread can do a part of.
pub struct Relocation {
    plan: Tables,
    next: AtomicUsize,
    finished: AtomicUsize,
}

impl Relocation {
    /// Starts to move objects, on `helper` if it runs.
    ///
    /// # Safety
    ///
    /// This is a safepoint, every pointer into a block of kind `Relocating` is suspect, and no log
    /// holds the address of a cell in one. The blocks' space lasts until the copying has ended.
    pub unsafe fn start(self: &Arc<Self>, helper: &Helper) {
        self.plan.state.started.store(true, Relaxed);
        let this = Arc::clone(self);
        helper.submit(move |signals| {
            while signals.proceed() && this.advance(&mut Steps::new(1)) == Progress::Working {}
        });
    }

    /// Empties some blocks, once relocation has started.
    pub fn advance(&self, steps: &mut Steps) -> Progress {
        while steps.remain() {
            let Some(table) = self.plan.tables.get(self.next.fetch_add(1, Relaxed)) else {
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
        self.finished.load(Acquire) == self.plan.tables.len()
    }

    /// The bytes that have been copied, other than by the load barrier.
    pub fn moved_bytes(&self) -> u64 {
        self.plan.state.moved_bytes.load(Relaxed)
    }

    /// Frees some tables, and returns whether all have gone. No pointer may be suspect.
    pub fn dismantle(self: &mut Arc<Self>, steps: &mut Steps) -> Progress {
        // The helper's job may not have let go yet.
        let Some(this) = Arc::get_mut(self) else { return Progress::Waiting };
        while steps.remain()
            && (this.plan.tables.pop().is_some() || this.plan.spans.pop().is_some())
        {
            steps.spend(8);
        }
        Progress::done_if(this.plan.tables.is_empty() && this.plan.spans.is_empty())
    }
}
