//! The targets that set the tracing collectors against `Box`, `Rc` and other Rust collectors.

use super::{DEFAULT, GC_ARENA, Target, best_time, in_mib};
use crate::catalogue::Catalogue;
use crate::figure::Bound::{AtMost, Below};

const RUST_COLLECTORS: &[&str] = &["gc-arena", "gc-arena-stw", "rust-cc", "dumpster"];

pub fn all(catalogue: &Catalogue) -> Vec<Target> {
    let time = |workload, contender| catalogue.figure("seconds", workload, contender);
    let rss = |workload, contender| catalogue.figure("peak_rss", workload, contender);

    let mut targets = Vec::new();
    let mut add = |name: &[&str], description, figure, bound| {
        targets.push(Target::new(name, description, figure, bound));
    };

    add(
        &["trees", DEFAULT, "time"],
        "time / Box's",
        time("trees", DEFAULT) / time("trees", "box"),
        AtMost(0.35),
    );
    add(&["trees", DEFAULT, "rss"], "peak RSS, MiB", in_mib(rss("trees", DEFAULT)), AtMost(48.0));
    add(
        &["cache", DEFAULT, "time"],
        "time / Rc's",
        time("cache", DEFAULT) / time("cache", "rc"),
        AtMost(1.0),
    );
    add(
        &["cache", DEFAULT, "rss"],
        "peak RSS / Rc's",
        rss("cache", DEFAULT) / rss("cache", "rc"),
        AtMost(1.25),
    );
    for workload in ["splay", "cycles"] {
        let ratio = time(workload, DEFAULT) / best_time(catalogue, workload, RUST_COLLECTORS);
        add(&[workload, DEFAULT, "time"], "time / the fastest Rust collector's", ratio, Below(1.0));
    }
    for workload in ["trees", "cache", "splay"] {
        for collector in ["mark-sweep", "copying"] {
            let ratio = time(workload, collector) / best_time(catalogue, workload, GC_ARENA);
            add(&[workload, collector, "time"], "time / gc-arena's best", ratio, AtMost(0.5));
        }
    }
    add(
        &["dom", DEFAULT, "time"],
        "time / Rc's",
        time("dom", DEFAULT) / time("dom", "rc"),
        AtMost(1.0),
    );
    targets
}
