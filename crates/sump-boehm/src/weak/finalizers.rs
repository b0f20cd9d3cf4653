//! Finalizers, in libgc's orders.

use std::cell;
use std::collections::VecDeque;
use std::ffi::c_void;

use super::Table;
use crate::collector::lock;
use crate::heap::{Cell, USAGE};
use crate::mark::{Conservative, Crew, is_marked, survives};
use crate::settings::{self, is_on, warn};
use crate::word::{Word, pointer};

/// How many finalizers wait to be run.
pub static READY: Word = Word::new(0);

/// What a dead object's finalizer makes wait for a later collection.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    /// All that it reaches. In a cycle that is itself, for ever.
    Topological,
    /// The same, but its own pointers into itself do not count.
    IgnoringSelf,
    /// Nothing.
    None,
    /// As the first, and it also waits for unordered objects that reach it.
    Unreachable,
}

#[derive(Clone, Copy)]
pub struct Finalizer {
    pub function: unsafe extern "C" fn(*mut c_void, *mut c_void),
    pub data: usize,
    pub order: Order,
}

#[derive(Default)]
pub struct Finalizers {
    registered: Table<Finalizer>,
    ready: VecDeque<(usize, Finalizer)>,
    /// How many of those the last collection added, and the objects that it found in cycles.
    unannounced: usize,
    cycles: Vec<usize>,
    /// The collection that the program was last told of.
    notified_in: usize,
}

impl Finalizers {
    pub fn len(&self) -> usize {
        self.registered.len()
    }

    /// Returns the one that it replaces, unless there is no memory for it.
    pub fn replace(
        &mut self,
        object: usize,
        new: Option<Finalizer>,
    ) -> Result<Option<Finalizer>, ()> {
        let Some(new) = new else { return Ok(self.registered.remove(&object)) };
        self.registered.try_reserve(1).map_err(drop)?;
        Ok(self.registered.insert(object, new))
    }

    pub fn add_to(&self, scanner: &mut Conservative) {
        self.registered.values().for_each(|finalizer| scanner.add(finalizer.data));
        for &(object, finalizer) in &self.ready {
            scanner.add(object);
            scanner.add(finalizer.data);
        }
    }

    /// Queues the finalizers that are due, and marks all that any finalizer can reach.
    ///
    /// # Safety
    ///
    /// As for [`Crew::drain`], and what the roots reach is marked.
    pub unsafe fn resurrect(&mut self, crew: &mut Crew) {
        let dead = self.registered.iter().filter(|&(&object, _)| !survives(object));
        let dead: Vec<_> = dead
            .filter_map(|(&object, it)| Some((Cell::containing(object)?, object, *it)))
            .collect();
        // SAFETY: the caller's promise, and nothing has been swept.
        unsafe {
            for &(cell, _, finalizer) in dead.iter().filter(|(.., it)| it.order != Order::None) {
                if mark_successors(crew, cell, finalizer.order) {
                    self.cycles.push(cell.start);
                }
            }
            let mut due = dead;
            due.retain(|&(cell, ..)| !is_marked(cell));
            if is_on(&settings::FINALIZES_AS_JAVA) {
                let unordered = due.iter().filter(|(.., it)| it.order == Order::None);
                unordered.for_each(|&(cell, ..)| crew.marker.scanner.add_contents(cell));
                crew.drain();
                due.retain(|&(cell, _, it)| it.order != Order::Unreachable || !is_marked(cell));
            }
            for (cell, object, finalizer) in due {
                self.registered.remove(&object);
                self.ready.push_back((object, finalizer));
                crew.marker.scanner.add(cell.start);
                self.unannounced += 1;
                USAGE.resurrected.add(cell.size);
            }
            crew.drain();
        }
        READY.set(self.ready.len());
    }

    /// Tells the program's hooks what was found, once the world runs: they may take any lock.
    pub fn announce(&mut self) {
        for object in self.cycles.drain(..) {
            warn(c"GC Warning: the object at %p reaches itself, so is never finalized\n", object);
        }
        let queued = self.ready.range(self.ready.len() - std::mem::take(&mut self.unannounced)..);
        if let Some(hook) = settings::ON_AWAITING_FINALIZER.get() {
            // SAFETY: the program gave it for this.
            queued.for_each(|&(object, _)| unsafe { hook(pointer(object)) });
        }
    }

    fn take_ready(&mut self) -> Option<(usize, Finalizer)> {
        let ready = self.ready.pop_front();
        READY.set(self.ready.len());
        ready
    }
}

/// Says whether the object is one of its own.
///
/// # Safety
///
/// As for [`Finalizers::resurrect`].
unsafe fn mark_successors(crew: &mut Crew, cell: Cell, order: Order) -> bool {
    if is_marked(cell) {
        return false;
    }
    // SAFETY: the caller's promise.
    unsafe {
        crew.marker.scanner.add_contents(cell);
        if order == Order::IgnoringSelf {
            crew.marker.scanner.retain(|target| target.is_some_and(|it| it.start != cell.start));
        }
        crew.drain();
    }
    is_marked(cell)
}

/// Runs those that are ready, with the lock released, and counts them.
pub fn run_finalizers() -> usize {
    let next = || lock().finalizers.take_ready();
    let mut count = 0;
    while let Some((object, Finalizer { function, data, .. })) = next() {
        // SAFETY: the program registered it for this object.
        unsafe { function(pointer(object), pointer(data)) };
        count += 1;
    }
    count
}

/// After a collection or a slow allocation: runs them, or tells the program that it should.
#[inline]
pub fn run_due_finalizers() {
    if READY.get() == 0 {
        return;
    }
    if is_on(&settings::FINALIZES_ON_DEMAND) {
        let mut collector = lock();
        let cycle = USAGE.collections.get();
        let is_news = std::mem::replace(&mut collector.finalizers.notified_in, cycle) != cycle;
        drop(collector);
        if let Some(notify) = settings::ON_FINALIZERS_READY.get().filter(|_| is_news) {
            // SAFETY: the program gave it for this.
            unsafe { notify() };
        }
    } else {
        run_unless_nested();
    }
}

/// A run of finalizers that has started on this thread, and has not returned.
#[derive(Clone, Copy, Default)]
struct Run {
    frame: usize,
    depth: u32,
    skipped: u64,
}

/// A finalizer that allocates must not start the next one inside itself. But one may also have left
/// by `longjmp`, so a call that seems nested is skipped only a number of times that doubles.
#[inline(never)]
fn run_unless_nested() {
    thread_local! {
        static INNERMOST: cell::Cell<Run> = const { cell::Cell::new(Run { frame: 0, depth: 0, skipped: 0 }) };
    }
    let mut outer = INNERMOST.get();
    let frame = (&raw const outer).addr();
    if frame >= outer.frame {
        outer = Run::default();
    } else if outer.skipped < 1 << outer.depth.min(32) {
        return INNERMOST.set(Run { skipped: outer.skipped + 1, ..outer });
    }
    INNERMOST.set(Run { frame, depth: outer.depth + 1, skipped: 0 });
    run_finalizers();
    INNERMOST.set(outer);
}
