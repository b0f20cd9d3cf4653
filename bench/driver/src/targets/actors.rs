//! The targets for a heap an actor, and for messages between heaps.

use super::{THE_SAME, Target, in_ns};
use crate::catalogue::Catalogue;
use crate::figure::Bound::AtMost;
use crate::figure::Figure;
use crate::job::Counter::Instructions;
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

    let (long, short) = ("send-1mib", "send-1kib");
    let sending = |probe| Figure::probe("seconds", probe, REGION, 1_000_000);
    let instructions = |probe| Figure::count(Instructions, probe, REGION);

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
        Target::new(
            &name("send/time"),
            "time to send 1 MiB / 1 KiB",
            sending(long) / sending(short),
            THE_SAME,
        )
        .beside(in_ns(sending(short)), "ns for 1 KiB"),
        Target::new(
            &name("send/instructions"),
            "instructions to send 1 MiB / 1 KiB",
            instructions(long) / instructions(short),
            THE_SAME,
        )
        .beside(instructions(short), "for 1 KiB"),
    ]
}
