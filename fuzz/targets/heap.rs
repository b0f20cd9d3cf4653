//! Calls to a heap of any collector, checked against the conformance suite's model of its graph.

#![no_main]

#[allow(dead_code, reason = "shared with the conformance suite")]
#[path = "../../crates/sump/tests/conformance/fixtures.rs"]
mod fixtures;
#[allow(dead_code, reason = "shared with the conformance suite")]
#[path = "../../crates/sump/tests/support/load.rs"]
mod load;
#[allow(dead_code, reason = "shared with the conformance suite")]
#[path = "../../crates/sump/tests/conformance/setup.rs"]
mod setup;
#[allow(dead_code, reason = "shared with the conformance suite")]
#[path = "../../crates/sump/tests/conformance/shadow"]
mod shadow {
    mod audit;
    mod graph;
    mod model;
    pub mod node;
    pub mod run;
    pub mod script;
}

use std::io;
use std::time::Duration;

use libfuzzer_sys::fuzz_target;
use sump::Collector;
use sump_fuzz::Choices;

use crate::load::make_garbage;
use crate::setup::Setup;
use crate::shadow::node::{Kind, ROW, Slot};
use crate::shadow::run::{Progress, Run};
use crate::shadow::script::{Choice, Edit, Path, Step};

fuzz_target!(|input: &[u8]| run(&mut Choices::new(input)));

fn run(input: &mut Choices) {
    let setup = Setup { collector: input.collector(), stress: input.bool() };
    let pause_goal = Duration::from_micros(input.choice([1, 1000]).unwrap());
    let options = setup.builder().pause_goal(pause_goal).marking_threads(input.usize(1..=2));
    // The heap does not advance a cycle that is stepped by hand, so nothing may wait for one.
    let is_stepped = input.bool() && setup.collector.properties().bounds_pauses;
    let can_churn =
        !is_stepped || [Collector::Generational, Collector::Lxr].contains(&setup.collector);
    // These steps allocate megabytes, so each input has only a few.
    let (mut churns, mut presses) = (0..if can_churn { 4 } else { 0 }, 0..u8::from(!is_stepped));

    let (trees, progress) = (usize::from(input.u8(..) >= 224), Progress::default());
    let mut run = Run::new(setup, options.build().unwrap(), trees, &progress);
    while !input.is_spent() {
        match input.u8(..) {
            0..100 => {
                let edits = (0..input.u8(1..=8)).map(|_| edit(input)).collect();
                run.step(&Step::Mutate(edits));
            }
            100..160 if is_stepped => _ = run.heap.__step(1 << input.u8(..16)),
            100..115 => run.heap.start_collection(),
            115..140 => _ = run.heap.collect_for(Duration::from_micros(1 << input.u8(..16))),
            140..150 => run.heap.mutate(|m| m.request_collection()),
            150..175 => run.step(&Step::Trickle),
            175..190 => run.step(&Step::Finalize(input.usize(1..4))),
            190..205 => run.step(&Step::Compare),
            205..215 => run.step(&Step::Collect),
            215..220 => run.heap.write_heap_snapshot(io::sink()).unwrap(),
            220..232 if churns.next().is_some() => run.step(&Step::Churn),
            232 if input.u8(..) < 16 && presses.next().is_some() => run.step(&Step::Press),
            _ => run.heap.mutate(make_garbage),
        }
    }
    run.finish();
}

fn edit(input: &mut Choices) -> Edit {
    match input.u8(..40) {
        0..9 => {
            let kind = Kind { has_destructor: input.u8(..4) > 0, has_row: input.u8(..16) == 15 };
            Edit::Add { parent: some_path(input), slot: slot(input), fixed: some_path(input), kind }
        }
        9..13 => Edit::Link { from: path(input), slot: slot(input), to: path(input) },
        13..16 => Edit::Cut { from: path(input), edge: choice(input) },
        16..19 => Edit::Move {
            from: path(input),
            edge: choice(input),
            to: path(input),
            slot: slot(input),
        },
        19 => Edit::Reallocate(path(input)),
        20 => Edit::Root(path(input)),
        21..24 => Edit::Unroot(choice(input)),
        24..27 => Edit::Watch { from: path(input), to: path(input) },
        27 | 28 => Edit::Upgrade(choice(input)),
        29..32 => Edit::Associate { map: path(input), key: path(input), fixed: some_path(input) },
        32 => Edit::Dissociate(choice(input)),
        33 | 34 => Edit::Register(path(input)),
        35 => Edit::Unregister(path(input)),
        36 => Edit::Pin(path(input)),
        37 => Edit::Unpin(choice(input)),
        _ => Edit::Hash(path(input)),
    }
}

fn choice(input: &mut Choices) -> Choice {
    Choice(u16::from(input.u8(..)) * 0x101)
}

fn path(input: &mut Choices) -> Path {
    Path { root: choice(input), turns: (0..input.u8(..4)).map(|_| choice(input)).collect() }
}

fn some_path(input: &mut Choices) -> Option<Path> {
    input.bool().then(|| path(input))
}

fn slot(input: &mut Choices) -> Slot {
    let index = match input.usize(..256) {
        240.. => input.usize(..ROW),
        small => small % 4,
    };
    let slots = [
        Slot::Member,
        Slot::Cell,
        Slot::RefCell,
        Slot::Vector(index),
        Slot::MemberInVector(index),
        Slot::MemberInBox,
        Slot::MemberInRefCell(index),
        Slot::MemberInRow(index),
    ];
    input.choice(slots).unwrap()
}
