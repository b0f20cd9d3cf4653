//! The parts that collectors are composed from.

mod batch;
mod cheney;
mod destructors;
mod evacuator;
mod marker;
mod pacer;
mod parallel;
mod remembered;
mod roots;
mod unarmed;
mod verifier;
mod write_log;

pub use cheney::Cheney;
pub use destructors::{Destructors, FirstPanic};
pub use evacuator::{Age, Destination, Evacuator, Work, survivor};
pub use marker::Marker;
pub use pacer::{HeapGoal, NurserySizer, Tenuring, TenuringPolicy};
pub use remembered::RememberedSet;
pub use roots::{RootSlot, RootTable};
pub use unarmed::Unarmed;
pub use verifier::{VerifyError, verify};
pub use write_log::{LoggedCell, WriteLog};
