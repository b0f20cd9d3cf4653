//! A trace that rewrites the colour of every reachable pointer, in slices at safepoints.
//!
//! It cannot run on another thread, because a plain `Gc` field must not change while the program
//! may hold a reference to it. Between slices the program copies pointers that have not been
//! rewritten into new objects, cells and roots. So this is an incremental-update trace: it arms
//! each cell that it passes, rescans those that are written, and visits new objects as it reaches
//! them. It ends at a safepoint at which nothing is left, when no other copy of a pointer exists.

use super::marker::GRAIN_STEPS;
use super::{RootTable, Steps, WeakList, WriteLog};
use crate::object::{Epoch, Object, SlotScanner};
use crate::os::prefetch;
use crate::page::BlockKind;
use crate::space::{Exclusive, mark};

/// The colour that pointers into condemned blocks get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Color {
    /// Before relocation.
    Suspect,
    /// After it: they are remapped to the copies.
    Good,
}

/// One recolouring. It leaves what it has visited marked.
pub struct Recolor {
    color: Color,
    scanner: SlotScanner,
    grey: Vec<Object>,
    root_chunk: usize,
    weak_cells: usize,
}

impl Recolor {
    /// Starts a trace.
    ///
    /// # Safety
    ///
    /// Every object is in a block and unmarked, `writes` is empty, and nothing is freed until the
    /// trace is over. Each block of kind `Relocating` has a forwarding table.
    pub unsafe fn new(color: Color, epoch: Epoch) -> Self {
        Recolor {
            color,
            scanner: SlotScanner::new(epoch),
            grey: Vec::new(),
            root_chunk: 0,
            weak_cells: 0,
        }
    }

    /// Does a slice, and returns whether every pointer now has its colour.
    ///
    /// # Safety
    ///
    /// This is a safepoint of the heap that the parts belong to, whose root table lists new roots.
    pub unsafe fn advance(
        &mut self,
        roots: &RootTable,
        writes: &WriteLog,
        weak: &WeakList,
        steps: &mut Steps,
    ) -> bool {
        // SAFETY: the caller's promises. Listed slots are rewritten before the program runs again.
        unsafe {
            while steps.remain() {
                let scanner = &mut self.scanner;
                if let Some(object) = self.grey.pop() {
                    if let Some(descriptor) = mark::<Exclusive>(object) {
                        scanner.scan(object, descriptor, true);
                    }
                } else if scanner.resume() {
                    steps.spend(GRAIN_STEPS);
                } else if !roots
                    .scan(&mut self.root_chunk, &mut Steps::new(1), |slot| scanner.slots.push(slot))
                {
                } else if let Some(slots) = weak.slots(self.weak_cells) {
                    // Weak edges count as strong here: the program may yet read them.
                    self.weak_cells += 1;
                    scanner.slots.extend(slots);
                } else if !scanner.slots.is_empty() {
                } else if !writes.rescan_one(scanner)
                    && !roots.pop_young(|slot| scanner.slots.push(slot))
                {
                    return true;
                }
                steps.spend(1 + self.scanner.slots.len());
                self.paint();
            }
        }
        false
    }

    unsafe fn paint(&mut self) {
        for slot in self.scanner.slots.drain(..) {
            // SAFETY: the slot holds null or an edge, and nothing refers to it.
            unsafe {
                let Some(target) = slot.word().target() else { continue };
                if self.color == Color::Suspect && target.block().kind() == BlockKind::Relocating {
                    slot.word().suspect();
                } else if slot.word().is_suspect() {
                    slot.word().redirect(target);
                }
                prefetch(target.address().as_ptr());
                self.grey.push(target);
            }
        }
    }
}
