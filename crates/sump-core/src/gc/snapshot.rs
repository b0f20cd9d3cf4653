//! The snapshot-at-the-beginning barrier (Yuasa, 1990).
//!
//! A cycle marks what was reachable when it began, and treats what is allocated since as marked.
//! The program can hide a part of the snapshot from the marker only by overwriting an edge to it,
//! so the barrier *shades* the old target: it lists it for marking. A root that is dropped before
//! it has been scanned is shaded too, and so is the target of a weak edge that is read, since that
//! may be outside the snapshot.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use crate::object::{EdgeWord, Epoch, Object, Quiet, Rules, Scanner, Visitor};
use crate::page::BlockKind;
use crate::space::is_marked;

/// A scan in the barrier that lists more than this is timed.
const NOTICEABLE: usize = 64;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Mode {
    #[default]
    Off,
    Marking,
    /// Marking is over, and weak edges to what it did not reach have yet to be cleared.
    Condemning,
}

/// One heap's side of the barrier.
pub struct Snapshot {
    mode: Cell<Mode>,
    /// Whether every write to a member takes the slow path, and not only one to an armed member.
    watches_all: Cell<bool>,
    quiet: Cell<Quiet>,
    epoch: Cell<Epoch>,
    shaded: RefCell<Scanner>,
    time: Cell<Duration>,
}

impl Default for Snapshot {
    fn default() -> Self {
        let (mode, watches_all, quiet, epoch, time) = Default::default();
        let shaded = RefCell::new(Scanner::new(Rules::default()));
        Snapshot { mode, watches_all, quiet, epoch, shaded, time }
    }
}

impl Snapshot {
    /// Whether a write to this member takes the slow path.
    #[inline(always)]
    pub fn watches(&self, member: &EdgeWord) -> bool {
        member.is_armed() | self.watches_all.get()
    }

    /// The state of a cell that can be written with no barrier.
    #[inline(always)]
    pub fn quiet(&self) -> Quiet {
        self.quiet.get()
    }

    /// The latest cycle.
    pub fn epoch(&self) -> Epoch {
        self.epoch.get()
    }

    /// Whether overwritten edges must be shaded.
    #[inline]
    pub fn is_marking(&self) -> bool {
        self.mode.get() == Mode::Marking
    }

    /// Whether marking is over but for what finalizers keep, which the program must not see yet.
    pub fn is_condemning(&self) -> bool {
        self.mode.get() == Mode::Condemning
    }

    /// The number of objects that have been shaded, and not passed to the marker.
    #[inline]
    pub fn backlog(&self) -> usize {
        self.shaded.borrow().objects.len()
    }

    /// Shades the target of a member that is about to be overwritten.
    ///
    /// # Safety
    ///
    /// The member is this heap's, and [watched](Self::watches) during marking.
    #[inline]
    pub unsafe fn shade_member(&self, member: &EdgeWord) {
        // SAFETY: the caller's promise.
        self.shaded.borrow_mut().objects.extend(unsafe { member.target() });
    }

    /// Has `scan` report a cell that is about to be written, which is claimed and shaded unless it
    /// has been scanned.
    #[inline]
    pub fn shade_cell(&self, scan: impl FnOnce(&mut Scanner)) {
        let mut scanner = self.shaded.borrow_mut();
        let (start, before) = (Instant::now(), scanner.objects.len());
        scanner.leave_cells();
        scan(&mut scanner);
        if scanner.objects.len() > before + NOTICEABLE {
            self.time.set(self.time.get() + start.elapsed());
        }
    }

    /// The time spent in the barrier since the last call.
    pub fn take_time(&self) -> Duration {
        self.time.take()
    }

    /// Whether [`take_time`](Self::take_time) has any.
    #[inline]
    pub fn has_time(&self) -> bool {
        !self.time.get().is_zero()
    }

    /// The barrier on reading a weak edge: whether the program may have `target`.
    ///
    /// # Safety
    ///
    /// The target is an object of this heap.
    #[inline]
    pub unsafe fn admits(&self, target: Object) -> bool {
        // SAFETY: the caller's promise. A young object is no part of the cycle.
        unsafe {
            if self.mode.get() == Mode::Off
                || target.block().kind() != BlockKind::Old
                || is_marked(target)
            {
                return true;
            }
            if self.is_marking() {
                self.shaded.borrow_mut().edge(target);
            }
        }
        self.is_marking()
    }

    /// Turns the barrier on for a new cycle, and returns the rules for its markers. With
    /// `only_armed`, every cell in the snapshot is armed.
    pub(super) fn begin(&self, only_armed: bool) -> Rules {
        let epoch = self.epoch.get().next();
        let rules = Rules { epoch: Some(epoch), only_armed, waits: false };
        self.epoch.set(epoch);
        self.mode.set(Mode::Marking);
        self.watches_all.set(!only_armed);
        self.quiet.set(if only_armed { Quiet::default() } else { Quiet::scanned_in(epoch) });
        self.shaded.replace(Scanner::new(Rules { waits: true, ..rules }));
        rules
    }

    /// Moves the shaded objects to `work`.
    pub(super) fn drain_into(&self, work: &mut Vec<Object>) {
        work.append(&mut self.shaded.borrow_mut().objects);
    }

    /// Notes that all that the program can reach is marked, so that writes need no shading.
    pub(super) fn condemn(&self) {
        self.mode.set(Mode::Condemning);
        self.watches_all.set(false);
        self.quiet.take();
    }

    /// Notes that no weak edge points to an unmarked object.
    pub(super) fn end(&self) {
        self.condemn();
        self.mode.take();
    }
}
