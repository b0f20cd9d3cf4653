//! Deciding the fate of weak cells once the strong edges have been traced.
//!
//! 1. **Resolve.** An ephemeron whose cell and key have been reached has its payload traced. Any
//!    other waits for whichever is missing, and is woken when that is reached. So each is examined
//!    at most three times, in whatever order a chain is listed.
//! 2. **Clear.** Weak cells lose their unreached targets, and finalizers take theirs.
//! 3. **Resurrect.** Those are traced, and ephemerons resolve again.
//! 4. **Sweep.** Dead cells leave the list, and the others learn their targets' new addresses.
//!
//! Steps 2 and 3 are skipped when there is no finalizer.

use std::ops::Range;

use super::waiting::Waiting;
use super::{WeakCell, WeakKind, WeakList};
use crate::gc::{Age, Steps};
use crate::object::{Object, Slot};

/// A trace that has run dry, and can be given more to do.
///
/// # Safety
///
/// The methods are truthful.
pub unsafe trait Reach {
    /// Where the object that was at `object` is, if the trace has reached it or does not concern it.
    ///
    /// # Safety
    ///
    /// An object was there when the trace began.
    unsafe fn survivor(&self, object: Object) -> Option<Object>;

    /// The age of a survivor.
    ///
    /// # Safety
    ///
    /// The object is where the trace has left it.
    unsafe fn age(&self, _survivor: Object) -> Age {
        Age::Old
    }

    /// Adds an edge to the work.
    ///
    /// # Safety
    ///
    /// The slot holds an edge, and stays where it is during the next [`advance`](Self::advance).
    unsafe fn follow(&mut self, slot: Slot);

    /// Traces, tells `reached` the old address of each new object, and returns whether it is dry.
    ///
    /// # Safety
    ///
    /// The program holds no reference into the heap.
    unsafe fn advance(&mut self, steps: &mut Steps, reached: impl FnMut(Object)) -> bool;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Resolve,
    Clear,
    Resurrect,
    Sweep,
}

/// One pass over some of a heap's weak cells, which can be run in slices.
pub struct WeakPass {
    cells: Range<usize>,
    is_minor: bool,
    phase: Phase,
    /// The cells that this phase has yet to visit.
    unvisited: Range<usize>,
    waiting: Waiting,
    woken: Vec<usize>,
    finalizes: bool,
    has_finalizers: bool,
}

impl WeakPass {
    /// A pass over the young cells. Unless it `finalizes`, it keeps the targets of finalizers, so
    /// that a major pass that follows sees old and young objects die together.
    pub fn minor(list: &WeakList, finalizes: bool) -> Self {
        WeakPass { finalizes, ..Self::over(list.cells.borrow().young(), true) }
    }

    /// A pass over all the cells that there are now, which become old.
    pub fn major(list: &WeakList) -> Self {
        Self::over(0..list.cells.borrow_mut().promote_all(), false)
    }

    fn over(cells: Range<usize>, is_minor: bool) -> Self {
        let (waiting, woken, has_finalizers) = Default::default();
        let unvisited = cells.clone();
        WeakPass {
            cells,
            is_minor,
            phase: Phase::Resolve,
            unvisited,
            waiting,
            woken,
            finalizes: true,
            has_finalizers,
        }
    }

    /// Whether the set of objects that the program can reach may still grow.
    pub fn is_resolving(&self) -> bool {
        self.phase == Phase::Resolve
    }

    /// Runs the whole pass.
    ///
    /// # Safety
    ///
    /// As for [`advance`](Self::advance).
    pub unsafe fn run(mut self, list: &WeakList, trace: &mut impl Reach) {
        // SAFETY: the caller's promise.
        while !unsafe { self.advance(list, trace, &mut { Steps::UNLIMITED }) } {}
    }

    /// Runs a slice of one phase, and returns whether the pass is over. A minor pass cannot be sliced.
    ///
    /// # Safety
    ///
    /// `trace` has been given every root of `list`'s heap, nothing has been freed since it began,
    /// and the program holds no reference into the heap.
    pub unsafe fn advance(
        &mut self,
        list: &WeakList,
        trace: &mut impl Reach,
        steps: &mut Steps,
    ) -> bool {
        // SAFETY: the caller's promise.
        unsafe {
            if self.phase != Phase::Sweep {
                let finished = match self.phase {
                    Phase::Clear => self.clear(list.cells.borrow().all(), trace, steps),
                    _ => self.resolve(list.cells.borrow().all(), trace, steps),
                };
                if !finished {
                    return false;
                }
                (self.phase, self.unvisited) = match self.phase {
                    Phase::Resolve if self.has_finalizers => (Phase::Clear, self.cells.clone()),
                    Phase::Clear => (Phase::Resurrect, 0..0),
                    _ => {
                        // An earlier pass at this safepoint may have reported cells.
                        list.bereaved.borrow_mut().retain_mut(|cell| {
                            trace.survivor(*cell).map(|copy| *cell = copy).is_some()
                        });
                        (Phase::Sweep, self.cells.clone())
                    }
                };
                return false;
            }
            self.sweep(list, trace, steps)
        }
    }

    unsafe fn resolve(
        &mut self,
        cells: &[Object],
        trace: &mut impl Reach,
        steps: &mut Steps,
    ) -> bool {
        // SAFETY: as for `advance`.
        unsafe {
            loop {
                // Following one payload at a time keeps the work list short.
                if !trace.advance(steps, |object| self.waiting.wake(object, &mut self.woken)) {
                    return false;
                }
                loop {
                    if !steps.remain() {
                        return false;
                    }
                    let Some(index) = self.woken.pop().or_else(|| self.unvisited.next()) else {
                        return true;
                    };
                    steps.spend(2);
                    if let Some(payload) = self.examine(cells[index], index, trace) {
                        trace.follow(payload);
                        break;
                    }
                }
            }
        }
    }

    /// The slot of an edge that must be traced now.
    unsafe fn examine(&mut self, object: Object, index: usize, trace: &impl Reach) -> Option<Slot> {
        // SAFETY: as for `advance`. A cell that has not been reached is still whole.
        unsafe {
            let copy = trace.survivor(object);
            let cell = WeakCell::of(copy.unwrap_or(object));
            if cell.kind.get() == WeakKind::Finalizer && !self.finalizes {
                if copy.is_none() {
                    self.waiting.insert(object, index, self.cells.len());
                }
                return copy.map(|_| WeakCell::slot(&cell.target));
            }
            self.has_finalizers |= cell.kind.get() == WeakKind::Finalizer;
            cell.payload()?;
            let unreached = |key: &Object| trace.survivor(*key).is_none();
            let missing =
                if copy.is_none() { Some(object) } else { cell.target().filter(unreached) };
            let Some(missing) = missing else { return Some(WeakCell::slot(&cell.payload)) };
            self.waiting.insert(missing, index, self.cells.len());
            None
        }
    }

    unsafe fn clear(&mut self, cells: &[Object], trace: &impl Reach, steps: &mut Steps) -> bool {
        while steps.remain() {
            let Some(index) = self.unvisited.next() else { return true };
            steps.spend(2);
            // SAFETY: as for `advance`. An unreached cell is changed too: it may be resurrected.
            unsafe {
                let cell = WeakCell::of(trace.survivor(cells[index]).unwrap_or(cells[index]));
                let Some(dead) = cell.target().filter(|&target| trace.survivor(target).is_none())
                else {
                    continue;
                };
                match cell.kind.get() {
                    WeakKind::Weak => cell.clear(),
                    WeakKind::Finalizer => {
                        cell.clear();
                        cell.payload.set(dead.value().as_ptr());
                        cell.kind.set(WeakKind::Finalized);
                        self.woken.push(index);
                    }
                    WeakKind::Ephemeron | WeakKind::Finalized => {}
                }
            }
        }
        false
    }

    unsafe fn sweep(&mut self, list: &WeakList, trace: &impl Reach, steps: &mut Steps) -> bool {
        let (mut cells, mut bereaved) = (list.cells.borrow_mut(), list.bereaved.borrow_mut());
        // SAFETY: as for `advance`. Tracing a payload has already updated it.
        let mut update = |object| unsafe {
            let copy = trace.survivor(object)?;
            let cell = WeakCell::of(copy);
            match cell.target().map(|target| trace.survivor(target)) {
                Some(Some(target)) => cell.target.redirect(target),
                Some(None) => cell.clear(),
                None => {}
            }
            if cell.target().is_none() && cell.reported.replace(false) {
                bereaved.push(copy);
            }
            cell.target().or(cell.payload())?;
            let parts = [Some(copy), cell.target(), cell.payload()];
            let is_young = parts.into_iter().flatten().any(|part| trace.age(part) == Age::Young);
            Some((copy, if is_young { Age::Young } else { Age::Old }))
        };
        if self.is_minor {
            cells.sweep_young(update);
            return true;
        }
        cells.sweep_old(&mut self.unvisited.end, steps, |object, steps| {
            steps.spend(3);
            Some(update(object)?.0)
        })
    }
}
