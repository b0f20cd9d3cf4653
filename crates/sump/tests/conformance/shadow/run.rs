//! Takes a heap and its model through the steps of a script.

use std::cell::Cell;

use sump::Heap;

use super::graph::Graph;
use super::script::Step;
use crate::load::{BATCH, Ballast, MIB, churn};
use crate::setup::Setup;

/// What safepoints did without a call to `collect`. If nothing, a script has tested little.
#[derive(Default)]
pub struct Progress {
    pub died: Cell<bool>,
    pub queued: Cell<bool>,
}

pub struct Run<'a> {
    pub heap: Heap,
    setup: Setup,
    graph: Graph,
    is_large: bool,
    ballast: Ballast,
    /// The deaths up to the last `collect`.
    collected: usize,
    trickled: usize,
    progress: &'a Progress,
}

impl<'a> Run<'a> {
    /// The graph starts as so many `trees`.
    pub fn new(setup: Setup, mut heap: Heap, trees: usize, progress: &'a Progress) -> Self {
        let mut graph = heap.mutate(Graph::new);
        heap.mutate(|m| (0..trees).for_each(|_| graph.plant(m)));
        let (ballast, is_large) = (Ballast::default(), trees > 0);
        Run { heap, setup, graph, is_large, ballast, collected: 0, trickled: 0, progress }
    }

    pub fn step(&mut self, step: &Step) {
        let &mut Run { ref mut heap, ref mut graph, setup, progress, .. } = self;
        match step {
            Step::Mutate(edits) => {
                heap.mutate(|m| edits.iter().for_each(|edit| _ = graph.edit(m, edit)));
            }
            Step::Churn => churn(heap),
            Step::Press => press(heap),
            Step::Trickle => {
                self.trickled += BATCH;
                if self.trickled.is_multiple_of(8 * MIB) {
                    self.ballast = Ballast::default();
                }
                self.ballast.grow(heap, BATCH);
            }
            Step::Collect => {
                progress.died.update(|died| died || graph.deaths.sorted().len() > self.collected);
                heap.collect();
                graph.check_deaths(setup, true);
                self.collected = graph.deaths.sorted().len();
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
        if !self.is_large || !matches!(step, Step::Mutate(_) | Step::Trickle) {
            graph.check_deaths(setup, false);
        }
    }

    /// Checks everything, and then that dropping the heap destroys each node that is left once.
    pub fn finish(mut self) {
        for step in [Step::Finalize(2), Step::Compare, Step::Collect, Step::Compare] {
            self.step(&step);
        }
        drop(self.heap);
        self.graph.deaths.assert_are(self.graph.model.mortals_outside(&Default::default()));
    }
}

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
