//! One collection. The world is stopped for marking and weak processing, and runs during the
//! census, until a thread needs a block.

use std::ffi::c_uint;
use std::sync::atomic::Ordering::Relaxed;

use super::Collector;
use super::report::Stopwatch;
use crate::heap::{Buffer, Cell, Kind, USAGE};
use crate::mark::{is_marked, with_libraries_held};
use crate::settings::{self, is_on};
use crate::threads::{
    Thread, clear_dead_stack, current, with_registers_saved, without_cancellation,
};
use crate::word::Word;

/// A heap with less in it is marked sooner than a helper wakes.
const WORTH_HELPERS: usize = 6 << 20;

/// The address of the scanner, while the program's hook is adding roots to it.
pub static SCANNER: Word = Word::new(0);

#[derive(Clone, Copy, PartialEq)]
pub enum Cause {
    Start,
    Allocation,
    Request,
}

/// libgc's `GC_EventType`.
enum Event {
    Start,
    MarkStart,
    MarkEnd,
    ReclaimStart,
    ReclaimEnd,
    End,
    BeforeStop,
    AfterStop,
    BeforeRestart,
    AfterRestart,
}

fn announce(event: Event) {
    // SAFETY: the program gave it for this.
    settings::ON_EVENT.get().inspect(|hook| unsafe { hook(event as c_uint) });
}

impl Collector {
    /// Says whether it did: the program can disable collection.
    pub fn collect(&mut self, cause: Cause) -> bool {
        if settings::DISABLED.load(Relaxed) != 0 {
            return false;
        }
        without_cancellation(|| {
            with_registers_saved(|top| {
                current().inspect(|thread| thread.stack.note_top(top));
                self.run_cycle(cause);
            });
        });
        clear_dead_stack();
        true
    }

    fn run_cycle(&mut self, cause: Cause) {
        let stopwatch = Stopwatch::start();
        announce(Event::Start);
        // SAFETY: the program gave it for this.
        settings::ON_START.get().inspect(|hook| unsafe { hook() });
        if USAGE.committed.get() >= WORTH_HELPERS {
            self.crew.start();
        }
        let allocates = |it: &&Thread| it.is_current() || it.buffers().any(Buffer::has_block);
        let allocating = self.threads.iter().filter(allocates).count();
        let mut root_bytes = 0;
        with_libraries_held(|| {
            announce(Event::BeforeStop);
            self.threads.stop_world();
            announce(Event::AfterStop);
            announce(Event::MarkStart);
            // SAFETY: the world is stopped, this thread has noted its top, and libraries stay.
            root_bytes = unsafe { self.mark() };
            announce(Event::MarkEnd);
            announce(Event::BeforeRestart);
            self.threads.start_world();
            announce(Event::AfterRestart);
        });
        self.finalizers.announce();
        announce(Event::ReclaimStart);
        // SAFETY: marking has ended. Threads allocate only from holes that it kept.
        unsafe { self.heap.sweep(root_bytes, allocating) };
        announce(Event::ReclaimEnd);
        self.report.add(cause, stopwatch, self.crew.helper_cpu());
        announce(Event::End);
    }

    /// Returns the size of the roots.
    unsafe fn mark(&mut self) -> usize {
        self.settle_buffers();
        let scanner = &mut self.crew.marker.scanner;
        scanner.begin();
        // SAFETY: the caller's promise.
        unsafe {
            let root_bytes = self.threads.add_to(scanner) + self.roots.add_to(scanner);
            self.heap.for_each_object(Kind::is_uncollectable, |cell| scanner.add(cell.start));
            self.finalizers.add_to(scanner);
            if let Some(push_other_roots) = settings::PUSH_OTHER_ROOTS.get() {
                SCANNER.set((&raw mut *scanner).expose_provenance());
                push_other_roots();
                SCANNER.set(0);
            }
            self.crew.drain();

            self.short_links.clear_dead();
            self.finalizers.resurrect(&mut self.crew);
            self.long_links.clear_dead();
            self.short_links.forget_dangling();
            self.long_links.forget_dangling();
            if is_on(&settings::IS_STRESSED) {
                self.verify();
            }
            self.crew.marker.scanner.end();
            root_bytes
        }
    }

    /// Makes the live bits say which cells are objects, and marks those that are not.
    fn settle_buffers(&mut self) {
        let own =
            || self.heap.shared_buffers().chain(current().into_iter().flat_map(|it| it.buffers()));
        let others =
            || self.threads.iter().filter(|it| !it.is_current()).flat_map(|it| it.buffers());
        own().chain(others()).for_each(Buffer::leave_block);
        own().chain(others()).for_each(Buffer::release_freed);
        own().for_each(Buffer::release_hole);
        others().for_each(Buffer::mark_hole);
        self.heap.begin_marking();
    }

    /// Checks that no marked object points to an unmarked one.
    unsafe fn verify(&mut self) {
        let scanner = &mut self.crew.marker.scanner;
        let check = |parent: Cell| {
            if !is_marked(parent) {
                return;
            }
            // SAFETY: the world is stopped, and nothing has been swept.
            unsafe {
                scanner.add_contents(parent);
                scanner.retain(|child| {
                    let Some(child) = child.filter(|&child| !is_marked(child)) else {
                        return false;
                    };
                    settings::warn(c"sump-boehm: the marked object at %p\n", parent.start);
                    settings::warn(c"sump-boehm: points to the unmarked one at %p\n", child.start);
                    settings::abort(c"the heap changed during marking; is a thread not registered?")
                });
            }
        };
        self.heap.for_each_object(|_| true, check);
    }
}
