//! Startup snapshots.

#![forbid(unsafe_code)]

mod bad_input;
mod files;
mod forge;
mod fuzz;
mod graphs;
mod hooks;
mod types;
mod world;

use sump::{Collector, Heap};

/// A heap of each collector, which works and verifies itself at every safepoint.
fn stressed_heaps() -> impl Iterator<Item = Heap> {
    let build = |&collector| Heap::builder().collector(collector).stress(true).build().unwrap();
    Collector::ALL.iter().map(build)
}
