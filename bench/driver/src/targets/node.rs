//! The targets for `sump-node`, beside the same classes written with napi-rs.

use super::{Target, in_mib, in_ns};
use crate::catalogue::Catalogue;
use crate::figure::Bound::{AtLeast, AtMost, Below};
use crate::figure::Figure;
use crate::job::{Job, Program};

/// One figure of a workload, for sump and for napi-rs.
macro_rules! both {
    ($figure:literal, $workload:literal) => {
        [
            script($figure, "sump-node", &["scripts/node.sh", "sump", $workload]),
            script($figure, "napi-rs", &["scripts/node.sh", "napi", $workload]),
        ]
    };
}

fn script(figure: &'static str, contender: &str, line: &'static [&'static str]) -> Figure {
    let workload = format!("node-{}", line[2]);
    Figure::Best(figure, vec![Job::new(&workload, contender, Program::ExternalProbe(line))])
}

pub fn all(_: &Catalogue) -> Vec<Target> {
    let speed = |name, description, sides: fn() -> [Figure; 2], least| {
        let ([ours, theirs], [our_step, their_step]) = (sides(), sides());
        let ratio = Figure::Constant(1.0) / (ours / theirs);
        Target::new(&["node", name], description, ratio, AtLeast(least))
            .beside(in_ns(our_step), "ns")
            .beside(in_ns(their_step), "ns with napi-rs")
    };
    let [freed, freed_by_napi] = both!("freed", "cycles");
    let [memory, memory_of_napi] = both!("peak_rss", "serialize");
    let [time, time_of_napi] = both!("seconds", "serialize");

    vec![
        speed("create", "speed of making 1M objects / napi-rs's", || both!("each", "create"), 2.5),
        speed("call", "speed of a method call / napi-rs's", || both!("each", "call"), 2.0),
        speed("hash", "speed of new, update, digest / napi-rs's", || both!("each", "hash"), 1.25),
        Target::new(&["node", "cycles"], "of 100,000, freed with no `gc()`", freed, AtLeast(1e5))
            .beside(freed_by_napi, "with napi-rs"),
        Target::new(
            &["node", "serializer", "memory"],
            "peak RSS in MiB, over 10 GiB of buffers",
            in_mib(memory),
            Below(250.0),
        )
        .beside(in_mib(memory_of_napi), "MiB with napi-rs"),
        Target::new(
            &["node", "serializer", "time"],
            "time / napi-rs's",
            time / time_of_napi,
            AtMost(1.0),
        ),
    ]
}
