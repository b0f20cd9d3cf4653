//! A large table overwritten at random: nearly every entry survives the nursery and dies old.

use std::array;

use sump::{Gc, Heap, Member, Mutator, Root, Trace};

use crate::XorShift;
use crate::tree::Tree;

/// What [`run`] returns.
pub const CHECKSUM: u64 = 1_559_154_110_001;

const ROWS: usize = 1024;
const COLUMNS: usize = 1024;
const BATCHES: usize = 40_000;
const STEPS_PER_BATCH: usize = 100;

#[derive(Trace)]
struct Entry<'gc> {
    key: u64,
    value: Gc<'gc, Tree<'gc>>,
}

type Row<'gc> = [Member<'gc, Entry<'gc>>; COLUMNS];

#[derive(Trace)]
struct Cache<'gc> {
    rows: [Gc<'gc, Row<'gc>>; ROWS],
}

impl<'gc> Cache<'gc> {
    fn new(m: Mutator<'gc>) -> Self {
        Cache { rows: array::from_fn(|_| m.alloc(array::from_fn(|_| Member::null()))) }
    }

    /// Replaces the entry that `x` picks, and returns the step's share of the checksum.
    fn step(&self, m: Mutator<'gc>, x: u32) -> u64 {
        let key = x as usize % (ROWS * COLUMNS);
        let slot = &self.rows[key / COLUMNS][key % COLUMNS];
        let evicted = slot.get().map_or(0, |entry| entry.key + entry.value.count());
        slot.set(m, Some(m.alloc(Entry { key: key as u64, value: Tree::build(m, 0) })));
        evicted + Tree::build(m, 2).count()
    }
}

/// Stores 4,000,000 entries in 2²⁰ slots, 100 a batch, making a little garbage with each. Returns
/// the sum of the evicted keys and of the nodes counted.
pub fn run(heap: &mut Heap, batch_done: &mut impl FnMut()) -> u64 {
    run_batches(heap, BATCHES, batch_done)
}

fn run_batches(heap: &mut Heap, batches: usize, batch_done: &mut impl FnMut()) -> u64 {
    let cache: Root<Cache<'static>> = heap.mutate(|m| m.root(m.alloc(Cache::new(m))));
    batch_done();

    let mut keys = XorShift::new();
    let mut sum = 0;
    for _ in 0..batches {
        sum += heap.mutate(|m| {
            let cache = cache.get(m);
            (0..STEPS_PER_BATCH).map(|_| cache.step(m, keys.next_u32())).sum::<u64>()
        });
        batch_done();
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    fn model(batches: usize) -> u64 {
        let mut full = vec![false; 1 << 20];
        let mut keys = XorShift::new();
        let step = |_| {
            let key = keys.next_u32() as usize % full.len();
            if std::mem::replace(&mut full[key], true) { key as u64 + 1 + 7 } else { 7 }
        };
        (0..batches * STEPS_PER_BATCH).map(step).sum()
    }

    #[test]
    fn the_model_yields_the_checksum() {
        assert_eq!(model(BATCHES), CHECKSUM);
    }

    #[test]
    fn a_short_run_agrees_with_the_model() {
        crate::assert_on_every_collector(model(2000), |heap| run_batches(heap, 2000, &mut || {}));
    }
}
