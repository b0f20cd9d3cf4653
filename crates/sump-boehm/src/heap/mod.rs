//! Where objects live: a mark-region space for each size and kind, and a large-object space.
//!
//! Marks cover whole cells, so the holes that a space finds are runs of free cells.

mod buffer;
mod classes;
mod kinds;
mod pacer;
pub mod page_table;
mod usage;

use std::ops::Range;
use std::ptr::NonNull;

use sump_core::object::{Footprint, Object};
use sump_core::page::{self, BLOCK_BYTES, Block, Reservation, Span, WORD};
use sump_core::space::{Freed, LargeSpace, MarkRegionSpace, Space};
use sump_core::{Steps, os};

pub use self::buffer::{Buffer, Buffers};
pub use self::classes::{Class, GRANULE, LARGEST_SMALL};
pub use self::kinds::{Descriptor, Kind, MarkProcedure, add_procedure, procedure};
pub use self::page_table::{Cell, Cycle, Plain};
pub use self::usage::USAGE;
use crate::settings::{self, is_on, warn};
use crate::word::pointer;

/// How much black-listed memory one request passes over before it takes some anyway.
const MOST_PASSED_OVER: usize = 8 << 20;

/// All the small objects of one kind.
struct Family {
    kind: Kind,
    /// One for each class. An array would be built on the stack, which may be small.
    spaces: Vec<MarkRegionSpace>,
    /// For use under the lock, by threads that have none of their own for this kind.
    buffers: Buffers,
}

#[derive(Default)]
pub struct Heap {
    families: Vec<Option<Box<Family>>>,
    large: LargeSpace,
    with_marked_gaps: Vec<Block>,
    pacer: pacer::Pacer,
    reservation: Reservation,
    unlucky_spans: usize,
}

/// The last collection.
fn last_cycle() -> Cycle {
    Cycle::new(USAGE.collections.get())
}

fn freed() -> Freed {
    if is_on(&settings::IS_STRESSED) { Freed::Poisoned } else { Freed::Untouched }
}

fn commit(bytes: usize) {
    USAGE.committed.add(bytes);
    USAGE.retain(USAGE.retained.get().max(USAGE.committed.get()));
}

fn large_cell(object: Object) -> Option<Cell> {
    Cell::containing(object.address().addr().get())
}

/// Frees the empty blocks, and takes them out of the page table.
///
/// # Safety
///
/// No unmarked cell is used again.
unsafe fn take_census(space: &mut MarkRegionSpace) {
    // SAFETY: the caller's promise, and only the addresses of the freed blocks are used.
    let (before, mut kept) = unsafe {
        let before = space.blocks().to_vec();
        space.begin_census(freed());
        space.advance_census(true, &mut { Steps::UNLIMITED });
        (before, space.blocks().iter().peekable())
    };
    let released = before.iter().filter(|block| kept.next_if_eq(block).is_none());
    released.for_each(|block| page_table::forget(block.addresses()));
}

impl Heap {
    /// Finds where the heap will be, so that the first collection can black-list pages there.
    pub fn new() -> Self {
        // SAFETY: only its addresses are used.
        if let Some(block) = unsafe { MarkRegionSpace::default().lend_new() } {
            page_table::cover(block.addresses());
        }
        Heap::default()
    }

    fn family(&mut self, kind: Kind) -> &mut Family {
        if self.families.len() <= kind.index() {
            self.families.resize_with(kind.index() + 1, || None);
        }
        self.families[kind.index()].get_or_insert_with(|| {
            let spaces = Class::all().map(|_| MarkRegionSpace::default()).collect();
            Box::new(Family { kind, spaces, buffers: Buffers::new(kind) })
        })
    }

    pub fn shared_buffer(&mut self, kind: Kind, class: Class) -> &Buffer {
        self.family(kind).buffers.of(class)
    }

    pub fn shared_buffers(&self) -> impl Iterator<Item = &Buffer> {
        self.families.iter().flatten().flat_map(|family| family.buffers.iter())
    }

    /// A block with free cells, and the bytes in those, unless the heap or the system is full.
    pub fn lend(&mut self, kind: Kind, class: Class) -> Option<(Block, usize)> {
        let space = &mut self.family(kind).spaces[class.index()];
        // SAFETY: every buffer leaves its block before a census.
        if let Some((block, free)) = unsafe { space.lend_unswept() } {
            USAGE.unswept.add(free.wrapping_neg());
            return Some((block, free));
        }
        // A block that is passed over stays in the space, empty, until the next census frees it.
        for passed_over in (0..).step_by(BLOCK_BYTES) {
            // SAFETY: as above.
            let block = USAGE.has_room_for(BLOCK_BYTES).then(|| unsafe { space.lend_new() })??;
            commit(BLOCK_BYTES);
            page_table::cover(block.addresses())?;
            // A false pointer to a small object with no pointers keeps too little to matter.
            if kind == Kind::ATOMIC
                || !last_cycle().has_black_listed(block.addresses())
                || passed_over >= MOST_PASSED_OVER
                || !USAGE.has_room_for(BLOCK_BYTES)
            {
                let first = Cell { start: block.addresses().start, size: class.bytes(), kind };
                page_table::describe(first, false);
                return Some((block, BLOCK_BYTES));
            }
        }
        None
    }

    /// A large object, not cleared, unless the heap or the system is full.
    pub fn allocate_large(
        &mut self,
        kind: Kind,
        bytes: usize,
        ignores_off_page: bool,
    ) -> Option<Cell> {
        let size = bytes.checked_next_multiple_of(GRANULE)?;
        let (footprint, span) = (Footprint::untyped(size)?, size.next_multiple_of(BLOCK_BYTES));
        let exposed = if ignores_off_page || settings::EXTRA_BYTE.get() == 0 { 1 } else { size };
        for passed_over in (span..).step_by(span) {
            let object = USAGE.has_room_for(span).then(|| self.large.allocate(footprint))??;
            self.large.promote_young(false, |_| {});
            commit(span);
            let start = object.address().as_ptr().expose_provenance();
            page_table::cover(start..start + span)?;
            if last_cycle().has_black_listed(start..start + exposed) {
                if passed_over < MOST_PASSED_OVER && USAGE.has_room_for(span) {
                    continue;
                }
                self.warn_of_black_list(size);
            }
            let cell = Cell { start, size, kind };
            page_table::describe(cell, ignores_off_page);
            USAGE.recent.add(span);
            return Some(cell);
        }
        None
    }

    fn warn_of_black_list(&mut self, size: usize) {
        self.unlucky_spans += 1;
        if self.unlucky_spans.is_multiple_of(settings::LARGE_WARNING_INTERVAL.get()) {
            let format =
                c"GC Warning: a false pointer names a new block of %lu bytes, which may leak\n";
            warn(format, size);
        }
    }

    /// # Safety
    ///
    /// `cell` is a large object that the program has given up.
    pub unsafe fn free_large(&mut self, cell: Cell) {
        page_table::forget(cell.addresses());
        let span = cell.size.next_multiple_of(BLOCK_BYTES);
        // SAFETY: the caller's promise.
        unsafe {
            self.large.free_old(Object::at(NonNull::new_unchecked(pointer(cell.start))), freed())
        };
        USAGE.committed.add(span.wrapping_neg());
        USAGE.freed.add(span);
        // Such a span had a mapping of its own, which nothing else can use.
        if Span::starts_cleared(span) {
            page::trim();
        }
    }

    fn spaces(&self) -> impl Iterator<Item = (Kind, Class, &MarkRegionSpace)> {
        let families = self.families.iter().flatten();
        families
            .flat_map(|it| Class::all().map(|class| (it.kind, class, &it.spaces[class.index()])))
    }

    fn blocks(&self) -> impl Iterator<Item = Block> {
        // SAFETY: no caller keeps one past the start of a census.
        self.spaces().flat_map(|(.., space)| unsafe { space.blocks() }.iter().copied())
    }

    /// Visits the objects, of the kinds that are `wanted`, that existed when marking began.
    pub fn for_each_object(&self, wanted: impl Fn(Kind) -> bool, mut visit: impl FnMut(Cell)) {
        for (kind, class, space) in self.spaces().filter(|&(kind, ..)| wanted(kind)) {
            // SAFETY: no census can start while the heap is borrowed.
            for block in unsafe { space.blocks() } {
                let (first, size) = (block.addresses().start, class.bytes());
                block.live().for_each_run(|Range { start, end }| {
                    let starts = (first + start * WORD..first + end * WORD).step_by(size);
                    starts.for_each(|start| visit(Cell { start, size, kind }));
                });
            }
        }
        self.large
            .objects()
            .filter_map(large_cell)
            .filter(|cell| wanted(cell.kind))
            .for_each(visit);
    }

    /// Marks every free cell, so that the marker follows no false pointer into a dead object's
    /// remains, at no cost to each edge. Every buffer has left its block.
    pub fn begin_marking(&mut self) {
        let has_gaps = |block: &Block| block.marks().fill_gaps_of(Some(block.live())) > 0;
        self.with_marked_gaps = self.blocks().filter(has_gaps).collect();
    }

    /// Frees what is unmarked, and starts a new budget for so many `threads`.
    ///
    /// # Safety
    ///
    /// Everything that the program can reach is marked.
    pub unsafe fn sweep(&mut self, root_bytes: usize, threads: usize) {
        self.with_marked_gaps.drain(..).for_each(|block| _ = block.marks().keep_only(block.live()));
        let dead = (0..self.large.old_count()).filter_map(|index| self.large.unmarked(index));
        dead.filter_map(large_cell).for_each(|cell| page_table::forget(cell.addresses()));
        // SAFETY: the caller's promise.
        unsafe { self.large.sweep(freed()) };

        let (mut live, mut scanned) = (0, 0);
        let mut count = |kind: Kind, bytes| {
            live += bytes;
            scanned += if kind.descriptor(GRANULE) == 0 { 0 } else { bytes };
        };
        self.large.objects().filter_map(large_cell).for_each(|cell| count(cell.kind, cell.size));
        let (mut committed, mut unswept) = (self.large.committed_bytes(), 0);
        for family in self.families.iter_mut().flatten() {
            for space in family.spaces.iter_mut().filter(|space| space.block_count() > 0) {
                // SAFETY: the caller's promise.
                unsafe { take_census(space) };
                count(family.kind, space.marked_bytes());
                committed += space.committed_bytes();
                unswept += space.free_bytes();
            }
        }
        USAGE.committed.set(committed);
        USAGE.unswept.set(unswept);
        USAGE.end_collection(&mut self.pacer, live, scanned + root_bytes, threads);
        self.trim();
    }

    /// For when objects stop having an extra byte, so that a pointer can be in the last word.
    pub fn scan_last_words(&self) {
        Kind::scan_last_words();
        let firsts = self.blocks().filter_map(|block| Cell::containing(block.addresses().start));
        firsts.for_each(|first| page_table::describe(first, false));
    }

    /// Lets the heap be `bytes` larger before it collects, unless it or the system has no such room.
    pub fn expand(&mut self, bytes: usize) -> bool {
        let size = USAGE.retained.get().saturating_add(bytes);
        let fits = USAGE.has_room_for(size - USAGE.committed.get()) && os::has_room(bytes.max(1));
        if fits {
            USAGE.floor.set(size);
            USAGE.budget.set(USAGE.budget.get().max(size - USAGE.live.get()));
            USAGE.retain(size);
        }
        fits
    }

    /// Gives the system every empty block.
    pub fn shrink(&mut self) {
        USAGE.retain(USAGE.committed.get());
        self.trim();
    }

    /// Gives the system the empty blocks that the heap does not retain.
    fn trim(&mut self) {
        self.reservation.set(USAGE.retained.get().saturating_sub(USAGE.committed.get()));
        page::trim();
    }
}
