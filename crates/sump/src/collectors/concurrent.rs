//! Marking and sweeping on a background thread. No object ever moves.
//!
//! It runs `incremental`'s cycle with a helper. The pacer starts each cycle early enough for the
//! helper to finish at the heap's goal, and a program that outruns it assists in slices. The
//! program's thread keeps what only it may do: roots, weak cells and destructors. Where no thread
//! can start, the slices do it all.

use sump_core::gc::{HeapGoal, RootLog};

use super::parts::{InSlices, Mature, Style};
use super::{Family, Properties};

pub(super) const FAMILY: Family = Family {
    name: "concurrent",
    properties: Properties { bounds_pauses: true, ..Properties::TRACING },
    roots: RootLog::Nothing,
    create: |settings| Box::new(InSlices(Mature::new(GOAL, STYLE, settings))),
};

/// The program allocates for as long as the helper marks, and all of that survives the cycle.
const GOAL: HeapGoal = HeapGoal::percent(160);
const STYLE: Style = Style { has_helper: true, is_armed: false };
