//! A long list is built and dropped, and then many objects die at once.

use std::hint::black_box;
use std::ops::{Deref, Range};

use bench_worker::Stopwatch;

const BATCH: u64 = 1_000;
const KEPT: u64 = 1_000_000;
pub const GARBAGE_BATCHES: u64 = 10_000;

pub trait Numbers: Copy {
    type Number: Deref<Target = u64>;

    fn number(self, value: u64) -> Self::Number;
}

/// The values that go on the list, a batch at a time.
pub fn kept_batches() -> impl Iterator<Item = Range<u64>> {
    (0..KEPT / BATCH).map(|batch| batch * BATCH..(batch + 1) * BATCH)
}

pub fn sum(list: &[impl Deref<Target = u64>]) -> u64 {
    list.iter().map(|number| **number).sum()
}

pub fn make_garbage(m: impl Numbers) {
    for value in 0..BATCH {
        black_box(m.number(value));
    }
}

/// Builds the list, sums it and drops it.
pub fn keep_and_drop(m: impl Numbers, watch: &mut Stopwatch) -> u64 {
    let mut list = Vec::new();
    for values in kept_batches() {
        list.extend(values.map(|value| m.number(value)));
        watch.batch_done();
    }
    let checksum = sum(&list);
    drop(list);
    watch.batch_done();
    checksum
}

pub fn run(m: impl Numbers, watch: &mut Stopwatch) -> u64 {
    let checksum = keep_and_drop(m, watch);
    for _ in 0..GARBAGE_BATCHES {
        make_garbage(m);
        watch.batch_done();
    }
    checksum
}
