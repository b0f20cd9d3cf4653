//! Seeing when, and on which thread, an object is traced.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use sump::{Gc, GcRefCell, Heap, Rebrand, Root, Trace, Visitor, VisitorMut};

/// The name of a heap's background thread.
pub const HELPER: &str = "sump-helper";

/// A value that calls a closure each time that it is traced.
#[derive(Clone)]
pub struct Spy(Arc<dyn Fn() + Send + Sync>);

impl Spy {
    pub fn new(on_trace: impl Fn() + Send + Sync + 'static) -> Self {
        Self(Arc::new(on_trace))
    }

    /// How many clones have not been dropped.
    pub fn copies(&self) -> usize {
        Arc::strong_count(&self.0)
    }
}

// SAFETY: the type has no lifetime.
unsafe impl Rebrand<'_> for Spy {
    type Branded = Self;
}

// SAFETY: the type has no edges to report, and any thread may call its closure.
unsafe impl Trace<'_> for Spy {
    const HAS_EDGES: bool = true;

    fn trace<V: Visitor>(this: &Self, _: &mut V) {
        this.0();
    }

    fn trace_mut<V: VisitorMut>(this: &mut Self, _: &mut V) {
        this.0();
    }
}

/// A list that ends in a spy. It is so long that the safepoint which starts a cycle leaves the end
/// to the helper.
#[derive(Trace)]
pub enum Burrow<'gc> {
    Above(Gc<'gc, Burrow<'gc>>),
    Bottom(GcRefCell<Spy>),
}

pub fn bury(heap: &mut Heap, spy: Spy) -> Root<Burrow<'static>> {
    heap.mutate(|m| {
        let bottom = m.alloc(Burrow::Bottom(GcRefCell::new(spy)));
        m.root((0..100_000).fold(bottom, |below, _| m.alloc(Burrow::Above(below))))
    })
}

/// Starts a cycle, and returns once the helper has entered a call to `trace` that runs `action`.
pub fn ambush_helper(
    heap: &mut Heap,
    action: impl Fn() + Send + Sync + 'static,
) -> Root<Burrow<'static>> {
    let [is_set, has_sprung] = [false; 2].map(|flag| Arc::new(AtomicBool::new(flag)));
    let spy = Spy::new({
        let (is_set, has_sprung) = (Arc::clone(&is_set), Arc::clone(&has_sprung));
        move || {
            if is_set.load(Relaxed) && is_on_helper() {
                has_sprung.store(true, Relaxed);
                action();
            }
        }
    });
    let burrow = bury(heap, spy);
    heap.collect();
    is_set.store(true, Relaxed);
    heap.start_collection();
    wait_until("the helper has reached the spy", || has_sprung.load(Relaxed));
    burrow
}

pub fn is_on_helper() -> bool {
    thread::current().name() == Some(HELPER)
}

/// Waits for another thread. The deadline only turns a hang into a failure.
#[track_caller]
pub fn wait_until(what: &str, mut has_happened: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(30);
    while !has_happened() {
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        thread::sleep(Duration::from_micros(200));
    }
}
