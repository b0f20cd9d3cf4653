//! The byte that guards a cell of any contents: a `GcCell`, a `GcRefCell`, or a card of a `GcVec`.
//!
//! Beside the [armed](super::EdgeWord) bit it holds the last marking cycle that scanned the cell.
//! During a cycle, whoever comes first *claims* the cell and scans it: the marker, or the program
//! before its first write. So the marker never reads contents that are being written, and what
//! the cell held when the cycle began is marked either way.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crate::sync::{AtomicU8, yield_now};

const ARMED: u8 = 1;
/// The cell is armed, and held other cells at that moment.
const HOLDS_CELLS: u8 = 2;
const EPOCHS: u8 = 4 | 8;
/// A thread is scanning the cell.
const CLAIMED: u8 = 16;

/// Tells a marking cycle from the one before. That is enough, since each scans every live cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Epoch(u8);

impl Default for Epoch {
    fn default() -> Self {
        Epoch(4)
    }
}

impl Epoch {
    pub(crate) fn next(self) -> Epoch {
        Epoch(self.0 ^ EPOCHS)
    }
}

/// The state in which a cell can be written with no more ado.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Quiet(u8);

impl Quiet {
    /// Unarmed, and scanned in `epoch`.
    pub(crate) fn scanned_in(epoch: Epoch) -> Quiet {
        Quiet(epoch.0)
    }
}

/// The barrier's state for one cell. A zero byte is a new cell.
#[derive(Default)]
#[repr(transparent)]
pub struct CellState(AtomicU8);

impl CellState {
    /// A new cell's state.
    #[cfg(not(loom))]
    #[inline(always)]
    pub const fn new() -> Self {
        CellState(AtomicU8::new(0))
    }

    /// Whether a write needs no barrier.
    #[inline(always)]
    pub fn is(&self, quiet: Quiet) -> bool {
        self.0.load(Acquire) == quiet.0
    }

    /// Whether the next write must be logged.
    #[inline(always)]
    pub fn is_armed(&self) -> bool {
        self.0.load(Relaxed) & ARMED != 0
    }

    /// Whether lending a shared reference to the contents counts as a write.
    #[inline(always)]
    pub fn guards_cells(&self) -> bool {
        self.0.load(Relaxed) & HOLDS_CELLS != 0
    }

    /// Notes that the barrier has done its work, after which no marker claims the cell.
    #[inline]
    pub fn settle(&self, quiet: Quiet) {
        self.0.store(quiet.0, Relaxed);
    }

    #[inline(always)]
    pub(super) fn arm(&self, holds_cells: bool, epoch: Epoch) {
        self.0.store(ARMED | epoch.0 | if holds_cells { HOLDS_CELLS } else { 0 }, Relaxed);
    }

    /// Takes the right to scan the cell, unless that has been done in `epoch` or is not wanted.
    #[inline]
    pub(crate) fn claim(&self, epoch: Epoch, only_armed: bool, waits: bool) -> Option<Claim<'_>> {
        loop {
            let seen = self.0.load(Acquire);
            if seen & CLAIMED != 0 && waits {
                yield_now();
            } else if seen & (CLAIMED | epoch.0) != 0 || (only_armed && seen & ARMED == 0) {
                return None;
            } else if self.0.compare_exchange(seen, seen | CLAIMED, Acquire, Relaxed).is_ok() {
                return Some(Claim { state: self, afterwards: seen, epoch });
            }
        }
    }
}

/// The right to scan a cell. If the scan panics, the cell is left as unscanned as it was.
pub(crate) struct Claim<'a> {
    state: &'a CellState,
    afterwards: u8,
    epoch: Epoch,
}

impl Claim<'_> {
    #[inline]
    pub fn finish(mut self) {
        self.afterwards = self.afterwards & !EPOCHS | self.epoch.0;
    }
}

impl Drop for Claim<'_> {
    #[inline]
    fn drop(&mut self) {
        self.state.0.store(self.afterwards, Release);
    }
}
