//! The targets for zones and arenas.

use super::{DEFAULT, Target, best_time, in_mib};
use crate::catalogue::Catalogue;
use crate::figure::Bound::AtMost;

const BUMP_ALLOCATORS: &[&str] =
    &["bumpalo", "bumpalo-8", "bump-scope", "bump-scope-8", "bump-scope-8-down"];

pub fn all(catalogue: &Catalogue) -> Vec<Target> {
    let time = |workload, contender| catalogue.figure("seconds", workload, contender);
    let against = |workload, ours, rivals, description| {
        let ratio = time(workload, ours) / best_time(catalogue, workload, rivals);
        Target::new(&["zones", workload, ours], description, ratio, AtMost(1.0))
    };
    let bumping = |workload| {
        against(workload, "zone", BUMP_ALLOCATORS, "time / the best of bumpalo and bump-scope")
    };
    let handles = |workload| against(workload, "arena", &["slotmap"], "time / slotmap's");

    let compiler = Target::new(
        &["zones", "compiler", "zone"],
        "time / Box's",
        time("compiler", "zone") / time("compiler", "box"),
        AtMost(0.5),
    )
    .beside(
        time("compiler", "zone") / best_time(catalogue, "compiler", &["box"]),
        "/ Box's with mimalloc allowed",
    );

    let requests = |part, figure, description| {
        let of = |contender| catalogue.figure(figure, "requests", contender);
        let ratio = |rival| of("arena") / of(rival);
        let name = ["zones", "requests", part, "arena"];
        Target::new(&name, description, ratio("mark-sweep"), AtMost(0.85))
            .beside(ratio(DEFAULT), "/ generational's")
            .beside(ratio("box"), "/ Box's")
    };

    vec![
        bumping("objects"),
        bumping("slices"),
        bumping("pushes"),
        compiler,
        handles("handle-alloc"),
        handles("handle-read"),
        requests("cpu", "cpu_seconds", "CPU time / mark-sweep's"),
        requests("rss", "peak_rss", "peak RSS / mark-sweep's")
            .beside(in_mib(catalogue.figure("peak_rss", "requests", "arena")), "MiB"),
    ]
}
