//! The targets for writing heap snapshots, and for `sump inspect`.

use super::{DEFAULT, Target, in_mib};
use crate::catalogue::Catalogue;
use crate::figure::Bound::{AtLeast, AtMost};
use crate::figure::Figure;
use crate::job::{Job, Program};

pub fn all(_: &Catalogue) -> Vec<Target> {
    let script = |figure, contender, line| {
        Figure::Best(figure, vec![Job::new("snapshots", contender, Program::ExternalProbe(line))])
    };
    let write = |figure| Figure::probe(figure, "heap-snapshot", DEFAULT, 5_000_000);
    let node = || script("seconds", "node", &["scripts/snapshots.sh", "write", "5000000"]);
    let large = |figure| script(figure, "inspect", &["scripts/snapshots.sh", "inspect", "large"]);
    let small = || script("seconds", "inspect", &["scripts/snapshots.sh", "inspect", "small"]);
    let chain = || script("seconds", "inspect", &["scripts/snapshots.sh", "inspect", "chain"]);
    let devtools = || script("seconds", "devtools", &["scripts/snapshots.sh", "devtools", "large"]);
    let inverse = |figure| Figure::Constant(1.0) / figure;

    vec![
        Target::new(
            &["snapshots", "write", "rate"],
            "objects a second, of 5M / Node's",
            inverse(write("seconds") / node()),
            AtLeast(3.0),
        )
        .beside(write("seconds"), "s"),
        Target::new(
            &["snapshots", "write", "memory"],
            "extra memory while writing / the heap",
            write("extra_bytes") / write("heap_bytes"),
            AtMost(0.5),
        ),
        Target::new(
            &["snapshots", "inspect", "speed"],
            "speed on a Node snapshot / DevTools'",
            inverse(large("seconds") / devtools()),
            AtLeast(3.0),
        )
        .beside(large("seconds"), "s")
        .beside(in_mib(large("file_bytes")), "MiB in the file"),
        Target::new(
            &["snapshots", "inspect", "memory"],
            "peak RSS / the file's size",
            large("peak_rss") / large("file_bytes"),
            AtMost(1.5),
        ),
        Target::new(
            &["snapshots", "inspect", "larger"],
            "time on ten times the nodes / on a tenth",
            large("seconds") / small(),
            AtMost(15.0),
        ),
        Target::new(
            &["snapshots", "inspect", "chain"],
            "time on as many in one chain / on a tenth",
            chain() / small(),
            AtMost(15.0),
        ),
    ]
}
