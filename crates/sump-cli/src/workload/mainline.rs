//! Watches the heap during `mainline`, to see when the dropped list's memory comes back and what
//! is left afterwards.

use std::time::Instant;

use serde::{Deserialize, Serialize};
use sump::Heap;
use sump_workloads::mainline::{self, Step};

use crate::process::memory;

/// Reading the statistics after every batch would show in the time.
const BATCHES_PER_SAMPLE: u32 = 25;

/// When the heap's live bytes first fell below half of what they were with the list in place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reclaimed {
    AtDrop,
    DuringAllocation,
    AtCollect,
    Never,
}

/// What one run showed. The heap's shape is as of the end of the final `collect`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Answers {
    /// Since the heap was made.
    pub dropped_at_seconds: Option<f64>,
    pub reclaimed: Reclaimed,
    /// The bytes allocated between the drop and the memory's return during allocation.
    pub reclaimed_after_bytes: Option<u64>,
    pub live_bytes: u64,
    pub committed_bytes: u64,
    pub fragmentation: f64,
    pub rss_bytes: Option<u64>,
    /// How far RSS has fallen from its peak.
    pub rss_returned_bytes: Option<u64>,
}

/// Runs the workload on a new heap, and returns its checksum and the answers.
pub fn run(heap: &mut Heap) -> (u64, Answers) {
    let (started, mut dropped_at_seconds) = (Instant::now(), None);
    let mut with_list = heap.stats();
    let mut batches = 0;
    let mut came_back = None;
    let checksum = mainline::run_observed(heap, |step, heap| {
        let moment = match step {
            Step::Pushed => return,
            Step::Summed => {
                // The next call is the drop.
                dropped_at_seconds = Some(started.elapsed().as_secs_f64());
                return with_list = heap.stats();
            }
            Step::Dropped => Reclaimed::AtDrop,
            Step::Churned => Reclaimed::DuringAllocation,
            Step::Collected => Reclaimed::AtCollect,
        };
        batches += u32::from(step == Step::Churned);
        let due = step != Step::Churned || batches % BATCHES_PER_SAMPLE == 0;
        if due && came_back.is_none() {
            let now = heap.stats();
            if now.live_bytes < with_list.live_bytes / 2 {
                came_back = Some((moment, now.allocated_bytes - with_list.allocated_bytes));
            }
        }
    });

    let (reclaimed, allocated) = came_back.unwrap_or((Reclaimed::Never, 0));
    let stats = heap.stats();
    let rss_bytes = memory::resident();
    let answers = Answers {
        dropped_at_seconds,
        reclaimed,
        reclaimed_after_bytes: (reclaimed == Reclaimed::DuringAllocation).then_some(allocated),
        live_bytes: stats.live_bytes as u64,
        committed_bytes: stats.committed_bytes as u64,
        fragmentation: stats.fragmentation(),
        rss_bytes,
        rss_returned_bytes: memory::peak_resident()
            .zip(rss_bytes)
            .map(|(peak, now)| peak.saturating_sub(now)),
    };
    (checksum, answers)
}
