//! The parts that collectors are composed from.

mod aged_list;
mod batch;
mod budget;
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
mod weak;
mod write_log;

pub use budget::Steps;
pub use cheney::Cheney;
pub use destructors::{Destructors, FirstPanic};
pub use evacuator::{Age, Destination, Evacuator, Work, retain_block_of};
pub use marker::Marker;
pub use pacer::{HeapGoal, NurserySizer, Tenuring, TenuringPolicy};
pub use remembered::{Purpose, RememberedSet};
pub use roots::{RootSlot, RootTable};
pub use unarmed::Unarmed;
pub use verifier::{VerifyError, verify};
pub use weak::{Reach, WeakCell, WeakKind, WeakList, WeakPass};
pub use write_log::{LoggedCell, WriteLog};
