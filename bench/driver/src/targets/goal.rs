//! The default collector's goal: each peer's best figure at once, with no tuning.

use super::{DEFAULT, Target, in_mib, in_ms};
use crate::catalogue::Catalogue;
use crate::figure::Bound::AtMost;
use crate::figure::Figure;
use crate::matrix::runtime_job;

/// The last part of a target's name, its description, the figure, the peer that is best at it, and
/// how to show that peer's.
type Measure = (&'static str, &'static str, &'static str, &'static str, Unit);
type Unit = (fn(Figure) -> Figure, &'static str);

const MEASURES: &[Measure] = &[
    ("time", "time / the JVM's with Parallel", "seconds", "jvm-parallel", (|it| it, "its s")),
    ("rss", "peak RSS / Go's", "peak_rss", "go", (in_mib, "its MiB")),
    ("batch", "longest batch / ZGC's", "longest_batch", "jvm-zgc", (in_ms, "its ms")),
];

pub fn all(catalogue: &Catalogue) -> Vec<Target> {
    let mut targets = Vec::new();
    // The longest batch of `trees` is mostly the program's own work.
    for (workload, measures) in
        [("trees", &MEASURES[..2]), ("cache", MEASURES), ("splay", MEASURES)]
    {
        for &(name, description, figure, peer, (in_unit, unit)) in measures {
            let theirs = || Figure::Best(figure, vec![runtime_job(workload, peer)]);
            let ratio = catalogue.figure(figure, workload, DEFAULT) / theirs();
            let target = Target::new(&["goal", workload, name], description, ratio, AtMost(1.0));
            targets.push(target.beside(in_unit(theirs()), unit));
        }
    }
    targets
}
