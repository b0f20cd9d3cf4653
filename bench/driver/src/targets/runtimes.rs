//! The targets for what a language's runtime uses, and for Lox.

use super::{DEFAULT, FREEING, Target, best_time, in_mib};
use crate::catalogue::Catalogue;
use crate::figure::Bound::{AtMost, Below};
use crate::figure::Figure;

pub fn all(catalogue: &Catalogue) -> Vec<Target> {
    let probe = Figure::probe;

    let mut targets = Vec::new();
    let mut add = |name: &[&str], description, figure, bound| {
        targets.push(Target::new(name, description, figure, bound));
    };

    let making = |name| probe("seconds", name, DEFAULT, 100_000_000);
    add(&["root"], "time to make and drop / Rc's", making("roots") / making("rcs"), AtMost(1.0));
    for &collector in FREEING {
        let chain = |links| probe("seconds", "ephemeron-chain", collector, links);
        add(
            &["ephemerons", collector],
            "time to collect a chain, 1M links / 100,000",
            chain(1_000_000) / chain(100_000),
            AtMost(15.0),
        );
        add(
            &["external", collector],
            "peak RSS of 10,000 short-lived owners of 1 MiB, MiB",
            in_mib(probe("peak_rss", "external-memory", collector, 10_000)),
            Below(150.0),
        );
        let realms = |figure, realms| probe(figure, "realms", collector, realms);
        add(
            &["realms", collector, "freed"],
            "of 10,000 abandoned, those not freed",
            realms("survivors", 10_000),
            AtMost(0.0),
        );
        add(
            &["realms", collector, "rss"],
            "peak RSS, 10,000 realms / 1,000",
            realms("peak_rss", 10_000) / realms("peak_rss", 1_000),
            AtMost(1.1),
        );
    }

    let lox = |name, rivals| {
        (
            ["lox-trees", name],
            catalogue.figure("seconds", "lox-trees", DEFAULT)
                / best_time(catalogue, "lox-trees", rivals),
        )
    };
    for (name, ratio) in [lox("lua", &["lua", "lua-gen"]), lox("cpython", &["cpython"])] {
        add(&name, "time in Lox / the same program's", ratio, Below(1.0));
    }
    for &collector in FREEING {
        let littering = |rounds| probe("peak_rss", "lox-garbage", collector, rounds);
        add(
            &["lox-garbage", collector],
            "peak RSS, 3M rounds / 300,000",
            littering(3_000_000) / littering(300_000),
            AtMost(1.1),
        );
    }
    targets
}
