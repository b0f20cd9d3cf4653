//! What the examples share.

use sump::{Collector, Heap};

/// Runs `example` in a new heap of each collector, and prints what it returns.
pub fn on_every_collector(example: impl Fn(Heap) -> String) {
    for &collector in Collector::ALL {
        let heap = Heap::builder().collector(collector).build().expect("valid `SUMP_` variables");
        println!("{collector}: {}", example(heap));
    }
}
