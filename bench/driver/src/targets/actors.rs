//! The targets for a heap an actor, and for messages between heaps.

use super::{Target, in_ns};
use crate::catalogue::Catalogue;
use crate::figure::Bound::AtMost;
use crate::figure::Figure;
use crate::job::{Job, Program};

const REGION: &str = "region";
const ACTORS: u64 = 1_000_000;

/// Erlang's settings: how many processes it spawns before it awaits their ends.
const ERLANG: [&[&str]; 2] =
    [&["escript", "scripts/spawn.erl", "10"], &["escript", "scripts/spawn.erl", "100"]];

pub fn all(_: &Catalogue) -> Vec<Target> {
    let name = |part| ["actors", part, REGION];

    let rss = |actors| Figure::probe("peak_rss", "live-actors", REGION, actors);
    let rss_each = (rss(ACTORS) - rss(0)) / Figure::Constant(ACTORS as f64);

    let spawn = || Figure::probe("seconds", "spawn", REGION, ACTORS);
    let erlang = || {
        let jobs = ERLANG.map(|line| Job::new("spawn", "erlang", Program::ExternalProbe(line)));
        Figure::Best("seconds", jobs.into())
    };

    vec![
        Target::new(
            &name("rss"),
            "RSS a heap, of 1M with a tree each, bytes",
            rss_each,
            AtMost(2048.0),
        ),
        Target::new(
            &name("spawn"),
            "time to make a heap and a tree and drop them / Erlang's",
            spawn() / erlang(),
            AtMost(1.0),
        )
        .beside(in_ns(spawn()), "ns")
        .beside(in_ns(erlang()), "ns for Erlang"),
    ]
}
