//! The targets for very large heaps, and for very small ones.

use super::{DEFAULT, FREEING, Target, in_mib};
use crate::catalogue::Catalogue;
use crate::figure::Bound::{AtLeast, AtMost, Below};
use crate::figure::Figure;
use crate::job::Counter::{Instructions, SystemCalls};

pub fn all(_: &Catalogue) -> Vec<Target> {
    let probe = Figure::probe;
    let count = |counter, name| Figure::count(counter, name, DEFAULT);

    let mut targets = Vec::new();
    let mut add = |name: &[&str], description, figure, bound| {
        targets.push(Target::new(name, description, figure, bound));
    };

    let marking = |threads| probe("seconds", "marking", "mark-sweep", threads);
    add(
        &["marking", "mark-sweep"],
        "16M nodes: one thread's time / two's",
        marking(1) / marking(2),
        AtLeast(1.6),
    );

    for &collector in FREEING {
        // The smaller tree is about 100 MB, which is already several times a last-level cache.
        let each = |figure, nodes| {
            probe(figure, "live-tree", collector, nodes) / Figure::Constant(nodes as f64)
        };
        let growth = |figure| each(figure, 40_000_000) / each(figure, 4_000_000);
        add(
            &["scaling", collector, "time"],
            "time a live node, 40M / 4M",
            growth("seconds"),
            AtMost(1.5),
        );
        // Linear, with a tenth for where in a collection cycle the tree happens to end.
        add(
            &["scaling", collector, "rss"],
            "peak RSS a live node, 40M / 4M",
            growth("peak_rss"),
            AtMost(1.1),
        );
    }

    let overhead = count(Instructions, "idle-mutate") - count(Instructions, "bare-closure");
    add(&["idle-mutate"], "instructions beyond the closure's", overhead, AtMost(15.0));
    add(
        &["empty-heap"],
        "system calls to make and drop one",
        count(SystemCalls, "empty-heaps"),
        AtMost(0.0),
    );
    let small_heaps = in_mib(probe("peak_rss", "small-heaps", DEFAULT, 2_000));
    add(&["small-heaps"], "peak RSS of 2,000, MiB", small_heaps, Below(256.0));
    targets
}
