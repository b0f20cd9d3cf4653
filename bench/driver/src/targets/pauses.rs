//! The targets of the collectors that bound their pauses: how short those are, and at what price.

use super::{DEFAULT, Target, in_mib, in_ms};
use crate::catalogue::Catalogue;
use crate::figure::Bound::AtMost;
use crate::figure::Figure;

const BOUNDED: [&str; 4] = [DEFAULT, "incremental", "concurrent", "colored"];

/// What a collector may take of `mark-sweep`'s time and of its RSS.
const PRICES: [(&str, f64, f64); 3] =
    [("incremental", 1.25, 1.25), ("concurrent", 1.0, 1.5), ("colored", 1.5, 2.0)];

/// The larger forms of `cache`, as probe, size and description.
const SCALED: [(&str, u64, &str); 3] = [
    ("larger-cache", 10, "longest pause, ten times the live heap / cache's"),
    ("cache-with-roots", 1_000_000, "longest pause, with 1M roots / cache's"),
    ("cache-with-vec", 10_000_000, "longest pause, with a GcVec of 10M edges / cache's"),
];

pub fn lengths(catalogue: &Catalogue) -> Vec<Target> {
    let mut targets = Vec::new();
    for workload in ["cache", "splay", "cycles"] {
        for collector in BOUNDED {
            let ms = |figure| in_ms(catalogue.figure(figure, workload, collector));
            let name = |last| ["pauses", workload, collector, last];
            targets.extend([
                longest_pause(&name("longest"), ms),
                Target::new(&name("p99"), "p99 pause, ms", ms("p99_pause"), AtMost(1.0)),
            ]);
        }
    }

    for collector in BOUNDED {
        let batch = |contender| in_ms(catalogue.figure("longest_batch", "cache", contender));
        let name = ["pauses", "cache", collector, "batch"];
        let excess = batch(collector) - batch("rc");
        let target = Target::new(&name, "longest batch less Rc's, ms", excess, AtMost(2.0));
        targets.push(target.beside(batch("rc"), "ms for Rc"));
    }

    for (probe, size, description) in SCALED {
        for collector in BOUNDED {
            let scaled = |figure| Figure::probe(figure, probe, collector, size);
            let ratio =
                scaled("longest_pause") / catalogue.figure("longest_pause", "cache", collector);
            targets.push(
                Target::new(&["pauses", probe, collector], description, ratio, AtMost(2.0))
                    .beside(in_ms(scaled("longest_pause")), "ms")
                    .beside(in_ms(scaled("longest_pause_cpu")), IN_CPU_TIME),
            );
        }
    }

    let scattered = |figure| Figure::probe(figure, "scattered", "colored", 1024);
    let name = |last| ["pauses", "scattered", "colored", last];
    let ratio = scattered("least_rss") / scattered("live_bytes");
    targets.extend([
        Target::new(&name("rss"), "RSS / live bytes, after 90% of 1 GiB dies", ratio, AtMost(2.0))
            .beside(in_mib(scattered("least_rss")), "MiB")
            .beside(in_mib(scattered("last_rss")), "MiB at the end"),
        longest_pause(&name("longest"), |figure| in_ms(scattered(figure))),
    ]);
    targets
}

pub fn prices(catalogue: &Catalogue) -> Vec<Target> {
    let mut targets = Vec::new();
    for workload in ["trees", "cache", "splay"] {
        for (collector, time, rss) in PRICES {
            let own = |figure| catalogue.figure(figure, workload, collector);
            let ratio = |figure| own(figure) / catalogue.figure(figure, workload, "mark-sweep");
            let name = |last| ["pauses", workload, collector, last];
            targets.extend([
                Target::new(&name("time"), "time / mark-sweep's", ratio("seconds"), AtMost(time))
                    .beside(own("seconds"), "s")
                    .beside(own("background_cpu"), "s of background CPU"),
                Target::new(
                    &name("rss"),
                    "peak RSS / mark-sweep's",
                    ratio("peak_rss"),
                    AtMost(rss),
                ),
            ]);
        }
    }
    targets
}

/// Wall time decides. CPU time leaves out the spells in which the machine ran something else.
const IN_CPU_TIME: &str = "ms in CPU time";

pub fn longest_pause(name: &[&str], ms: impl Fn(&'static str) -> Figure) -> Target {
    Target::new(name, "longest pause, ms", ms("longest_pause"), AtMost(2.0))
        .beside(ms("longest_pause_cpu"), IN_CPU_TIME)
}
