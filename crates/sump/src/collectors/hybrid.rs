//! `refcount`, with Bacon and Rajan's trial deletion for cycles. No object ever moves.
//!
//! A decrement that leaves a count above zero makes its object a *candidate*. When the heap has
//! grown by enough, a trial examines what the candidates reach, and nothing else. A cycle that dies
//! in the call that made it is never counted, and needs no trial.

use sump_core::gc::{Cycles, RootLog};

use super::parts::Counting;
use super::{Family, Properties};

pub(super) const FAMILY: Family = Family {
    name: "hybrid",
    properties: Properties { frees_promptly: true, ..Properties::TRACING },
    roots: RootLog::NewAndDropped,
    create: |settings| Box::new(Counting::new(Cycles::AreTried, settings)),
};
