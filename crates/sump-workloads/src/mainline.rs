//! Build a large list, drop it and carry on allocating: when does its memory come back?

use std::hint::black_box;

use sump::{Gc, GcVec, Heap, Root, Trace};

/// What [`run`] returns.
pub const CHECKSUM: u64 = 499_999_500_000;

const KEPT: u64 = 1_000_000;
const SHORT_LIVED: u64 = 10_000_000;
const BATCH: u64 = 1000;

#[derive(Trace)]
struct List<'gc> {
    items: GcVec<'gc, Gc<'gc, u64>>,
}

/// The step that the workload has just taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Added a batch of objects to the list.
    Pushed,
    /// Summed the finished list, which is still rooted.
    Summed,
    /// Dropped the list's root and passed one safepoint, allocating nothing.
    Dropped,
    /// Made a batch of objects that die at once.
    Churned,
    /// Asked for a full collection. This is the last step, and the only one that is not a batch.
    Collected,
}

/// Pushes 1,000,000 objects onto a list, drops it, makes 10,000,000 that die at once, 1,000 a
/// batch, and collects. Returns the sum of the list.
pub fn run(heap: &mut Heap, batch_done: &mut impl FnMut()) -> u64 {
    run_observed(heap, |step, _| {
        if step != Step::Collected {
            batch_done();
        }
    })
}

/// Does what [`run`] does, and shows the heap to `observe` after each step.
pub fn run_observed(heap: &mut Heap, mut observe: impl FnMut(Step, &Heap)) -> u64 {
    let list: Root<List<'static>> = heap.mutate(|m| m.root(m.alloc(List { items: GcVec::new() })));
    observe(Step::Pushed, heap);
    for batch in 0..KEPT / BATCH {
        heap.mutate(|m| {
            let list = list.get(m);
            for number in batch * BATCH..(batch + 1) * BATCH {
                list.items.push(m, m.alloc(number));
            }
        });
        observe(Step::Pushed, heap);
    }

    let sum = heap.mutate(|m| list.get(m).items.iter().map(|number| *number).sum());
    observe(Step::Summed, heap);

    heap.mutate(|_| drop(list));
    observe(Step::Dropped, heap);

    for _ in 0..SHORT_LIVED / BATCH {
        heap.mutate(|m| {
            for number in 0..BATCH {
                black_box(m.alloc(number));
            }
        });
        observe(Step::Churned, heap);
    }

    heap.collect();
    observe(Step::Collected, heap);
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn yields_the_checksum_and_reports_each_batch() {
        crate::assert_on_every_collector(CHECKSUM, |heap| {
            let mut batches = 0;
            let checksum = run(heap, &mut || batches += 1);
            assert_eq!(batches, heap.stats().mutate_calls);
            checksum
        });
    }
}
