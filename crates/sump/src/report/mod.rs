//! What a heap tells about itself: statistics, pauses and the event log.

mod clock;
#[cfg(feature = "tracing")]
mod events;
mod log;
mod pauses;
mod stats;

pub(crate) use clock::{Elapsed, Stopwatch};
#[cfg(feature = "tracing")]
pub(crate) use events::emit_collection;
pub(crate) use log::Log;
pub use pauses::Pauses;
pub use stats::Stats;
