//! The targets for `sump-boehm`: the same binaries on it and on Debian's libgc.

use super::{Target, in_mib, in_ms};
use crate::catalogue::Catalogue;
use crate::figure::Bound::{self, AtLeast, AtMost, Below};
use crate::figure::Figure;
use crate::job::{Job, Program};

/// A workload's job on each library, ours first.
macro_rules! jobs {
    ($program:ident, $workload:literal) => {
        [
            ("sump-boehm", Program::$program(&["scripts/boehm.sh", "sump", $workload])),
            ("libgc", Program::$program(&["scripts/boehm.sh", "libgc", $workload])),
        ]
        .map(|(library, program)| Job::new(concat!("boehm-", $workload), library, program))
    };
}

fn figures(figure: &'static str, jobs: &[Job; 2]) -> [Figure; 2] {
    jobs.clone().map(|job| Figure::Best(figure, vec![job]))
}

fn speed(name: &str, jobs: &[Job; 2], least: f64) -> Target {
    let ([ours, theirs], [seconds, _]) = (figures("seconds", jobs), figures("seconds", jobs));
    let ratio = Figure::Constant(1.0) / (ours / theirs);
    Target::new(&["boehm", name, "speed"], "speed / libgc's", ratio, AtLeast(least))
        .beside(seconds, "s")
}

/// Ours over theirs, and then ours.
fn share(
    name: &[&str],
    description: &'static str,
    figure: &'static str,
    jobs: &[Job; 2],
    bound: Bound,
) -> (Target, Figure) {
    let ([ours, theirs], [again, _]) = (figures(figure, jobs), figures(figure, jobs));
    (Target::new(name, description, ours / theirs, bound), again)
}

pub fn all(_: &Catalogue) -> Vec<Target> {
    let cache = jobs!(ExternalProbe, "cache");
    let in_c = [
        ("trees", jobs!(ExternalProbe, "trees")),
        ("cache", cache.clone()),
        ("splay", jobs!(ExternalProbe, "splay")),
    ];
    let mut targets = Vec::new();
    for (name, jobs) in &in_c {
        let (memory, bytes) =
            share(&["boehm", name, "memory"], "peak RSS / libgc's", "peak_rss", jobs, AtMost(1.0));
        targets.extend([speed(name, jobs, 2.0), memory.beside(in_mib(bytes), "MiB")]);
    }
    let (pause, seconds) = share(
        &["boehm", "cache", "pause"],
        "longest pause / libgc's",
        "longest_pause",
        &cache,
        AtMost(0.5),
    );
    targets.extend([
        pause.beside(in_ms(seconds), "ms"),
        speed("threads", &jobs!(ExternalProbe, "threads"), 1.5),
    ]);
    for (name, jobs) in [("w3m", jobs!(External, "w3m")), ("guile", jobs!(External, "guile"))] {
        let (time, seconds) =
            share(&["boehm", name, "time"], "time / libgc's", "seconds", &jobs, Below(1.0));
        let [ours, theirs] = figures("peak_rss", &jobs);
        targets.push(time.beside(seconds, "s").beside(ours / theirs, "RSS / libgc's"));
    }
    targets
}
