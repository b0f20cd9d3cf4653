//! The marking loop.
//!
//! An edge's target is prefetched and pushed unexamined (Garner, Blackburn and Frampton, ISMM
//! 2007). Targets leave the stack in batches, oldest first, so by the time one is tested, marked
//! and scanned, its cache line has had a whole batch's time to arrive.

use std::time::Duration;

use super::batch::Batch;
use super::{RootTable, parallel};
use crate::object::{Object, Scanner};
use crate::space::{Exclusive, MarkAccess};

const BATCH: usize = 32;
/// How many edges one thread follows before helpers are worth starting.
const SOLO_STEPS: usize = 50_000;

/// Marks objects without moving them. Its work list is explicit, so depth is no limit.
pub struct Marker {
    pub(super) scanner: Scanner,
    pub(super) marked: u64,
}

impl Marker {
    pub(super) fn new() -> Self {
        Marker { scanner: Scanner::new(), marked: 0 }
    }

    /// Marks all that `roots` reach, on up to `threads` threads. Returns the number of objects
    /// and the processor time of the helpers.
    ///
    /// # Safety
    ///
    /// Every reachable object is in a block, and the program holds no reference into the heap.
    pub unsafe fn mark_from(roots: &RootTable, threads: usize) -> (u64, Duration) {
        let mut marker = Marker::new();
        // SAFETY: a root's slot holds an edge.
        roots.for_each(|slot| marker.scanner.objects.extend(unsafe { slot.word().target() }));
        let steps = if threads > 1 { SOLO_STEPS } else { usize::MAX };
        // SAFETY: the caller's promise.
        unsafe {
            if marker.drain::<Exclusive>(steps) {
                return (marker.marked, Duration::ZERO);
            }
            parallel::finish(marker, threads)
        }
    }

    /// Follows up to `steps` edges, and returns whether no work is left.
    ///
    /// # Safety
    ///
    /// The listed objects are alive and in blocks, and `A` fits the number of marking threads.
    pub(super) unsafe fn drain<A: MarkAccess>(&mut self, mut steps: usize) -> bool {
        let mut batch = Batch::<Object, BATCH>::new();
        while steps > 0 {
            let objects = batch.take(&mut self.scanner.objects);
            steps = steps.saturating_sub(objects.len().max(1));
            // SAFETY: the caller's promise, which holds for all that a live object points to.
            unsafe {
                if objects.is_empty() && !self.scanner.resume() {
                    return true;
                }
                A::mark_each(objects, |object, descriptor| {
                    self.marked += 1;
                    self.scanner.scan(object, descriptor);
                });
            }
        }
        self.scanner.objects.is_empty() && self.scanner.deferred.is_empty()
    }
}
