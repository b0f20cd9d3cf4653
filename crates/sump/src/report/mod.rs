//! What a heap tells about itself: statistics, pauses and the event log.

mod clock;
mod log;
mod pauses;
mod stats;

pub(crate) use clock::{Elapsed, Stopwatch};
pub(crate) use log::Log;
pub use pauses::Pauses;
pub use stats::Stats;
