//! Random programs, run on a heap and on a model of its graph side by side.

mod audit;
mod graph;
mod model;
mod node;
mod run;
mod script;

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

use self::run::{Progress, Run};
use self::script::Step;
use crate::setup::{Setup, for_seeded_cases, on_every_setup};

impl Progress {
    #[track_caller]
    fn assert_made(&self, setup: Setup) {
        assert_eq!([self.died.get(), self.queued.get()], [setup.frees_garbage(); 2]);
    }
}

fn run(setup: Setup, trees: usize, script: &[Step], progress: &Progress) {
    let mut run = Run::new(setup, setup.heap(), trees, progress);
    script.iter().for_each(|step| run.step(step));
    run.finish();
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
        // Slices are bounded by time, so on a slow machine no cycle need end before a `Finalize`.
        if !setup.stress && setup.collector.properties().bounds_pauses {
            assert!(progress.died.get());
        } else {
            progress.assert_made(setup);
        }
    });
}
