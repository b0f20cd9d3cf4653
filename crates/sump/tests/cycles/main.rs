//! What must hold in the middle of a cycle, on each collector that has such a thing. Cycles are
//! stepped by hand, so a test meets every interleaving and not only the likely ones.

#[path = "../conformance/fixtures.rs"]
mod fixtures;
#[path = "../support/load.rs"]
mod load;
#[path = "../support/panics.rs"]
mod panics;
#[expect(dead_code, reason = "shared with the conformance suite")]
#[path = "../conformance/setup.rs"]
mod setup;
#[expect(dead_code, reason = "shared with the tests of each collector")]
#[path = "../support/spy.rs"]
mod spy;

/// The conformance suite's model of a graph, without its tests.
#[expect(dead_code, reason = "shared with the conformance suite")]
#[path = "../conformance/shadow"]
mod shadow {
    mod audit;
    pub mod graph;
    mod model;
    mod node;
    pub mod script;
}

mod stepping;

mod allocation;
mod barriers;
mod control;
mod faults;
mod messages;
mod random;
mod roots;
mod shapes;
mod weak;
