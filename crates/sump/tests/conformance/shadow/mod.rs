//! Random programs, run on a heap and on a model of its graph side by side.

mod audit;
mod graph;
mod model;
mod node;
mod script;

use std::cell::Cell;

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use sump::Heap;

use self::graph::Graph;
use self::script::Step;
use crate::load::{BATCH, Ballast, MIB, churn};
use crate::setup::{Setup, for_seeded_cases, on_every_setup};

/// Piles up survivors until the whole heap has been collected, or the pile is past all reason.
fn press(heap: &mut Heap) {
    let (before, mut ballast) = (heap.stats().major_collections, Ballast::default());
    let most = if heap.collector().properties().frees_cycles { 64 } else { 1 };
    for _ in 0..most {
        assert!(ballast.grow(heap, MIB));
        if heap.stats().major_collections > before {
            break;
        }
    }
    ballast.check(heap);
}

/// What safepoints did without a call to `collect`. If nothing, a script has tested little.
#[derive(Default)]
struct Progress {
    died: Cell<bool>,
    queued: Cell<bool>,
}

impl Progress {
    #[track_caller]
    fn assert_made(&self, setup: Setup) {
        assert_eq!([self.died.get(), self.queued.get()], [setup.frees_garbage(); 2]);
    }
}

/// Runs `script` on a graph that starts as so many `trees`.
fn run(setup: Setup, trees: usize, script: &[Step], progress: &Progress) {
    let (mut heap, mut ballast) = (setup.heap(), Ballast::default());
    let mut graph = heap.mutate(Graph::new);
    heap.mutate(|m| (0..trees).for_each(|_| graph.plant(m)));

    let (mut collected, mut trickled) = (0, 0);
    let ending = [Step::Finalize(2), Step::Compare, Step::Collect, Step::Compare];
    for step in script.iter().chain(&ending) {
        match step {
            Step::Mutate(edits) => {
                heap.mutate(|m| edits.iter().for_each(|edit| _ = graph.edit(m, edit)));
            }
            Step::Churn => churn(&mut heap),
            Step::Press => press(&mut heap),
            Step::Trickle => {
                trickled += BATCH;
                if trickled % (8 * MIB) == 0 {
                    ballast = Ballast::default();
                }
                ballast.grow(&mut heap, BATCH);
            }
            Step::Collect => {
                progress.died.update(|died| died || graph.deaths.sorted().len() > collected);
                heap.collect();
                graph.check_deaths(setup, true);
                collected = graph.deaths.sorted().len();
                heap.mutate(|m| graph.finalize(m, setup, 2, true));
            }
            &Step::Finalize(period) => {
                let queued = heap.mutate(|m| graph.finalize(m, setup, period, false));
                progress.queued.update(|before| before || queued > 0);
            }
            Step::Compare => {
                heap.verify().unwrap();
                heap.mutate(|m| graph.compare(m));
            }
        }
        // The check walks the whole model, which is too much for each of many short calls.
        if trees == 0 || !matches!(step, Step::Mutate(_) | Step::Trickle) {
            graph.check_deaths(setup, false);
        }
    }
    drop(heap);
    graph.deaths.assert_are(graph.model.mortals_outside(&Default::default()));
}

#[test]
fn a_heap_agrees_with_a_model_of_its_graph() {
    on_every_setup(|setup| {
        let progress = Progress::default();
        for_seeded_cases(24, script::script(), |script| run(setup, 0, &script, &progress));
        progress.assert_made(setup);
    });
}

/// The graph is several mebibytes, so a collector that works in slices meets edits in mid-cycle.
#[test]
fn a_large_heap_agrees_with_its_model_through_many_short_calls() {
    on_every_setup(|setup| {
        let (trees, steps) = if setup.stress { (16, 300) } else { (256, 5000) };
        let script = script::short_calls(steps).new_tree(&mut TestRunner::deterministic());
        let progress = Progress::default();
        run(setup, trees, &script.unwrap().current(), &progress);
        progress.assert_made(setup);
    });
}
