//! The targets for what it costs to look: `SUMP_LOG`, and a whole `sump compare`.

use super::{DEFAULT, Target};
use crate::catalogue::Catalogue;
use crate::figure::Bound::AtMost;
use crate::figure::Figure;
use crate::job::{Job, Program};

const SCRIPT: &str = "scripts/reports.sh";

fn script(figure: &'static str, contender: &str, line: &'static [&'static str]) -> Figure {
    Figure::Best(
        figure,
        vec![Job::new(&line[1..].join("-"), contender, Program::ExternalProbe(line))],
    )
}

fn log_cost(logged: &'static [&'static str], plain: &'static [&'static str]) -> Target {
    let ratio = script("seconds", DEFAULT, logged) / script("seconds", DEFAULT, plain);
    Target::new(
        &["reports", "log", logged[2]],
        "time with `SUMP_LOG` / without",
        ratio,
        AtMost(1.02),
    )
    .beside(script("lines", DEFAULT, logged), "lines")
}

pub fn all(_: &Catalogue) -> Vec<Target> {
    vec![
        log_cost(&[SCRIPT, "logged", "trees"], &[SCRIPT, "plain", "trees"]),
        log_cost(&[SCRIPT, "logged", "cache"], &[SCRIPT, "plain", "cache"]),
        Target::new(
            &["reports", "compare"],
            "seconds for `sump compare` with no arguments",
            script("seconds", "all", &[SCRIPT, "compare"]),
            AtMost(30.0),
        ),
    ]
}
