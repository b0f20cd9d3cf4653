//! Collections as events of the `tracing` crate.

use super::{Elapsed, Stats};
use crate::Collector;

/// Reports a collection of the `kind` that the log names. `stats` runs only if someone listens.
pub(crate) fn emit_collection(
    collector: Collector,
    kind: &str,
    elapsed: Elapsed,
    stats: impl FnOnce() -> Stats,
) {
    if tracing::event_enabled!(target: "sump", tracing::Level::DEBUG) {
        let stats = stats();
        tracing::debug!(
            target: "sump",
            %collector,
            kind,
            wall_ns = elapsed.wall.as_nanos(),
            cpu_ns = elapsed.cpu.as_nanos(),
            live_bytes = stats.live_bytes,
            committed_bytes = stats.committed_bytes,
            allocated_bytes = stats.allocated_bytes,
            "collection"
        );
    }
}
