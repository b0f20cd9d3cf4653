//! Tri-colour marking and sweeping in slices, paid for by allocation. No thread, and no object
//! ever moves.
//!
//! Unmarked objects are white, those on the work list grey, and the other marked ones black. The
//! snapshot barrier keeps the program from hiding a white object from the marker between slices.

use sump_core::gc::{HeapGoal, RootLog};

use super::parts::{InSlices, Mature, Style};
use super::{Family, Properties};

pub(super) const FAMILY: Family = Family {
    name: "incremental",
    properties: Properties { bounds_pauses: true, ..Properties::TRACING },
    roots: RootLog::Nothing,
    create: |settings| Box::new(InSlices(Mature::new(GOAL, STYLE, settings))),
};

/// More than `mark-sweep`'s, because what dies during a cycle stays until the next.
const GOAL: HeapGoal = HeapGoal::percent(115);
const STYLE: Style = Style { has_helper: false, is_armed: false };
