//! The targets of the collectors that count references.

use super::pauses::longest_pause;
use super::{DEFAULT, THE_SAME, Target, best_time, in_ms, in_ns};
use crate::catalogue::Catalogue;
use crate::figure::Bound::{AtMost, Below};
use crate::figure::Figure;
use crate::job::Counter::Instructions;

pub fn all(catalogue: &Catalogue) -> Vec<Target> {
    let mut targets = Vec::new();
    for workload in ["cache", "splay"] {
        let name = |collector, last| ["counting", workload, collector, last];
        let of = |figure, contender| catalogue.figure(figure, workload, contender);
        for collector in ["refcount", "hybrid"] {
            for (last, description, figure) in
                [("time", "time / Rc's", "seconds"), ("rss", "peak RSS / Rc's", "peak_rss")]
            {
                let ratio = of(figure, collector) / of(figure, "rc");
                targets.push(Target::new(&name(collector, last), description, ratio, AtMost(1.25)));
            }
        }
        let ratio = of("seconds", "lxr") / of("seconds", DEFAULT);
        targets.extend([
            Target::new(&name("lxr", "time"), "time / generational's", ratio, AtMost(1.1)),
            longest_pause(&name("lxr", "longest"), |figure| in_ms(of(figure, "lxr"))),
        ]);
    }

    targets.push(Target::new(
        &["counting", "cycles", "hybrid", "time"],
        "time / the faster of rust-cc's and dumpster's",
        catalogue.figure("seconds", "cycles", "hybrid")
            / best_time(catalogue, "cycles", &["rust-cc", "dumpster"]),
        Below(1.0),
    ));

    let (many, few) = ("free-beside-10m", "free-beside-1000");
    let each = |figure, probe| Figure::probe(figure, probe, "refcount", 1_000_000);
    let instructions = |probe| Figure::count(Instructions, probe, "refcount");
    let name = |last| ["counting", "free-one", "refcount", last];
    targets.extend([
        Target::new(
            &name("work"),
            "counts updated and objects traced, beside 10M live objects / 1,000",
            each("work", many) / each("work", few),
            AtMost(1.0),
        )
        .beside(in_ns(each("seconds", many)), "ns beside 10M")
        .beside(in_ns(each("seconds", few)), "ns beside 1,000"),
        Target::new(
            &name("instructions"),
            "instructions, beside 10M live objects / 1,000",
            instructions(many) / instructions(few),
            THE_SAME,
        )
        .beside(instructions(few), "beside 1,000"),
    ]);
    targets
}
