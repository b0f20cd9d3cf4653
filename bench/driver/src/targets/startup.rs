//! The target for startup snapshots.

use super::{DEFAULT, Target};
use crate::catalogue::Catalogue;
use crate::figure::Bound::AtLeast;
use crate::figure::Figure;

pub fn all(_: &Catalogue) -> Vec<Target> {
    let speedup = |prelude| {
        let seconds = |probe| Figure::probe("seconds", probe, DEFAULT, prelude);
        seconds("lox-prelude") / seconds("lox-snapshot")
    };
    let description = "time to run a prelude that builds 1M objects / to start from its snapshot";
    let target = Target::new(&["lox-startup"], description, speedup(0), AtLeast(3.0));
    vec![target.beside(speedup(1), "for a prelude that only allocates")]
}
