//! Stops a cycle at each of its points in turn.

use std::cell::Cell;

use sump::{Collector, Heap, Root};

use crate::load::{churn, make_garbage};
use crate::setup::{Setup, on_every_setup};

/// The phases of a cycle. `lxr` destroys as it sweeps.
pub const PHASES: [&str; 6] = ["roots", "mark", "ephemerons", "weak", "destroy", "sweep"];
/// Those that follow when `colored` compacts.
pub const COMPACTION: [&str; 6] = ["plan", "color", "relocate", "relink", "remap", "release"];

/// Whether what the program can reach may still be marked in `phase`.
pub fn is_marking(phase: &str) -> bool {
    PHASES[..3].contains(&phase)
}

/// The phases of a cycle in a fragmented heap.
pub fn phases_of(collector: Collector) -> Vec<&'static str> {
    let compaction = COMPACTION.into_iter().filter(|_| collector == Collector::Colored);
    let is_apart = |&phase: &_| phase != "destroy" || collector != Collector::Lxr;
    PHASES.into_iter().filter(is_apart).chain(compaction).collect()
}

#[track_caller]
pub fn on_every_stepping_setup(test: impl Fn(Setup)) {
    on_every_setup(|setup| {
        if setup.collector.properties().bounds_pauses {
            test(setup);
        }
    });
}

/// A place in a cycle: so many steps into a phase.
pub struct Point {
    pub setup: Setup,
    pub phase: &'static str,
    steps: usize,
    was_past_the_phase: Cell<bool>,
}

/// Runs `test` with a point for each of the first steps of each phase, and for ever fewer of the
/// later ones.
#[track_caller]
pub fn at_every_point(test: impl Fn(&Point)) {
    at_points(|steps| Some(steps + 1 + steps / 3), &test);
}

/// Runs `test` with a point at the start of each phase, and one a step later.
#[track_caller]
pub fn in_every_phase(test: impl Fn(&Point)) {
    at_points(|steps| (steps == 0).then_some(1), &test);
}

#[track_caller]
fn at_points(next: fn(usize) -> Option<usize>, test: &dyn Fn(&Point)) {
    on_every_stepping_setup(|setup| {
        for phase in phases_of(setup.collector) {
            for steps in std::iter::successors(Some(0), |&steps| next(steps)) {
                println!("{steps} steps into {phase}");
                let point = Point { setup, phase, steps, was_past_the_phase: Cell::new(false) };
                test(&point);
                if point.was_past_the_phase.get() {
                    break;
                }
            }
        }
    });
}

impl Point {
    /// Makes all that `heap` holds old, drops `doomed`, and takes a new cycle to this point.
    /// Returns the phase that comes next, which is a later one if this had no more steps.
    pub fn reach<T>(&self, heap: &mut Heap, doomed: T) -> &'static str {
        let (_survivors, padding) = fragment(heap);
        heap.collect();
        drop((doomed, padding));

        let mut phase = heap.__step(1);
        while phase != self.phase {
            assert_ne!(phase, "idle", "the cycle had no phase {:?}", self.phase);
            phase = heap.__step(usize::MAX);
        }
        for _ in 0..self.steps {
            phase = heap.__step(1);
            if phase != self.phase {
                self.was_past_the_phase.set(true);
                break;
            }
        }
        phase
    }
}

type Padding = Vec<Root<[u64; 127]>>;

/// For `colored`, a few objects among many whose death leaves blocks to compact.
fn fragment(heap: &mut Heap) -> (Padding, Padding) {
    let count = if heap.collector() == Collector::Colored { 192 } else { 0 };
    let all = heap.mutate(|m| Vec::from_iter((0..count).map(|_| m.root(m.alloc([0u64; 127])))));
    (all.iter().step_by(24).cloned().collect(), all)
}

/// Ends the cycle that is in `phase`, and verifies the heap after each phase.
pub fn finish(heap: &mut Heap, mut phase: &str) {
    heap.verify().unwrap();
    while phase != "idle" {
        let next = heap.__step(usize::MAX);
        if next != phase {
            heap.verify().unwrap();
        }
        phase = next;
    }
}

/// Makes garbage: enough for a minor collection, if the collector has a nursery or epochs.
pub fn stir(heap: &mut Heap) {
    match heap.collector() {
        Collector::Generational | Collector::Lxr => churn(heap),
        _ => heap.mutate(make_garbage),
    }
}
