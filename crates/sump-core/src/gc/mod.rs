//! The parts that collectors are composed from.

mod aged_list;
mod batch;
mod cheney;
mod counting;
mod destructors;
mod evacuator;
pub(crate) mod exchange;
mod helper;
mod marker;
mod marking;
mod pacer;
mod parallel;
mod probe;
mod recolor;
mod relocation;
mod remembered;
mod roots;
mod snapshot;
mod streak;
mod unarmed;
mod verifier;
mod walk;
mod weak;
mod write_log;

pub use cheney::Cheney;
pub use counting::{Ceiling, CountingWork, Counts, Cycles, PromptCounts, Sweep};
pub use destructors::{Destructors, FirstPanic};
pub use evacuator::{Age, Destination, Evacuator, Work, retain_block_of};
pub use helper::Helper;
pub use marker::{Marker, Scan};
pub use marking::Marking;
pub use pacer::{
    ActorPacer, CyclePacer, Debt, HeapGoal, NurserySizer, Tenuring, TenuringPolicy, TrialPacer,
};
pub use parallel::Team;
pub use recolor::{Color, Recolor};
pub use relocation::{Relocation, RelocationPlan};
pub use remembered::{Purpose, RememberedSet};
pub use roots::{RootEntry, RootKind, RootLog, RootSlot, RootTable};
pub use snapshot::Snapshot;
pub use unarmed::Unarmed;
pub use verifier::{VerifyError, verify};
pub use walk::{LiveSet, Walk};
pub use weak::{Reach, WeakCell, WeakKind, WeakList, WeakPass};
pub use write_log::{LoggedCell, WriteLog};

use crate::{Progress, Steps};
