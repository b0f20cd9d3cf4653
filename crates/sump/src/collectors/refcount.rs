//! Reference counting, deferred to the end of each `mutate` call. No object ever moves.
//!
//! Every call that has allocated, written or changed a root ends in a safepoint, which brings the
//! counts up to date and frees what has none. Its cost follows the new objects, the written cells
//! and the garbage: nothing looks at the rest of the heap, so cycles stay.

use sump_core::gc::{Cycles, RootLog};

use super::parts::Counting;
use super::{Family, Properties};

pub(super) const FAMILY: Family = Family {
    name: "refcount",
    properties: Properties { frees_cycles: false, frees_promptly: true, ..Properties::TRACING },
    roots: RootLog::NewAndDropped,
    create: |settings| Box::new(Counting::new(Cycles::Stay, settings)),
};
