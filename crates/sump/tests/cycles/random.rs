//! The conformance suite's random programs, with a few steps of a cycle after each call.

use std::cell::RefCell;
use std::collections::BTreeSet;

use proptest::prelude::*;

use crate::load::make_garbage;
use crate::setup::{Setup, for_seeded_cases};
use crate::shadow::graph::Graph;
use crate::shadow::script::{Step, short_calls};
use crate::stepping::{finish, on_every_stepping_setup, phases_of, stir};

const CALLS: usize = 300;

/// Runs `script`, with `strides` of the cycle in between, and notes the phases that edits `met`.
fn run(setup: Setup, script: &[Step], strides: &[usize], met: &mut BTreeSet<&str>) {
    let mut heap = setup.heap();
    let mut graph = heap.mutate(Graph::new);
    heap.mutate(|m| graph.plant(m));
    heap.collect();

    let mut phase = heap.__step(1);
    for (call, (step, &stride)) in script.iter().zip(strides).enumerate() {
        match step {
            Step::Mutate(edits) => {
                met.insert(phase);
                heap.mutate(|m| {
                    edits.iter().for_each(|edit| _ = graph.edit(m, edit));
                    // So that the new nodes are in a sparse block.
                    make_garbage(m);
                });
            }
            _ if call % 8 == 0 => stir(&mut heap),
            _ if call % 8 == 1 => _ = heap.mutate(|m| graph.finalize(m, setup, 2, false)),
            _ if call % 16 == 2 => heap.mutate(|m| graph.compare(m)),
            _ => {}
        }
        phase = heap.__step(stride);
        if phase == "idle" {
            graph.check_deaths(setup, false);
            heap.verify().unwrap();
            phase = heap.__step(1);
        }
    }
    finish(&mut heap, phase);
    heap.mutate(|m| graph.finalize(m, setup, 2, false));
    heap.mutate(|m| graph.compare(m));
    heap.collect();
    graph.check_deaths(setup, true);
    drop(heap);
    graph.deaths.assert_are(graph.model.mortals_outside(&BTreeSet::new()));
}

#[test]
fn a_heap_agrees_with_its_model_when_edits_meet_every_phase() {
    on_every_stepping_setup(|setup| {
        let strides = prop::collection::vec((0..14u32).prop_map(|power| 1 << power), CALLS);
        let met = RefCell::new(BTreeSet::new());
        let cases = if setup.stress { 3 } else { 12 };
        for_seeded_cases(cases, (short_calls(CALLS), strides), |(script, strides)| {
            run(setup, &script, &strides, &mut met.borrow_mut());
        });
        assert_eq!(met.into_inner(), BTreeSet::from_iter(phases_of(setup.collector)));
    });
}
