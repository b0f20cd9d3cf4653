//! A large table overwritten at random: nearly every entry survives the nursery and dies old.

use std::array;

use sump::{Gc, Heap, Member, Mutator, Root, Trace};

use crate::XorShift;
use crate::tree::Tree;

/// What [`run`] returns.
pub const CHECKSUM: u64 = 1_559_154_110_001;

const ROWS: usize = 1024;
const COLUMNS: usize = 1024;
const SLOTS: usize = ROWS * COLUMNS;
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

    fn rooted(heap: &mut Heap) -> Root<Cache<'static>> {
        heap.mutate(|m| m.root(m.alloc(Cache::new(m))))
    }

    #[inline]
    fn slot(&self, key: usize) -> &Member<'gc, Entry<'gc>> {
        &self.rows[key / COLUMNS][key % COLUMNS]
    }

    #[inline]
    fn store(&self, m: Mutator<'gc>, key: usize) {
        self.slot(key).set(m, Some(m.alloc(Entry { key: key as u64, value: Tree::build(m, 0) })));
    }

    /// Replaces the entry that `x` picks, and returns the step's share of the checksum.
    #[inline]
    fn step(&self, m: Mutator<'gc>, x: u32) -> u64 {
        let key = x as usize % SLOTS;
        let evicted = self.slot(key).get().map_or(0, |entry| entry.key + entry.value.count());
        self.store(m, key);
        evicted + Tree::build(m, 2).count()
    }
}

/// Stores 4,000,000 entries in 2²⁰ slots, 100 a batch, making a little garbage with each. Returns
/// the sum of the evicted keys and of the nodes counted.
pub fn run(heap: &mut Heap, batch_done: &mut impl FnMut()) -> u64 {
    run_batches(heap, BATCHES, batch_done)
}

fn run_batches(heap: &mut Heap, batches: usize, batch_done: &mut impl FnMut()) -> u64 {
    let cache = Cache::rooted(heap);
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

/// Any number of full caches, for running the workload's steps on a larger heap and for any time.
pub struct Caches {
    caches: Vec<Root<Cache<'static>>>,
    keys: XorShift,
}

impl Caches {
    /// Makes `count` caches, and fills their slots in order, in batches no larger than [`run`]'s.
    ///
    /// # Panics
    ///
    /// If `count` is zero.
    pub fn filled(heap: &mut Heap, count: usize) -> Self {
        assert!(count > 0, "there must be at least one cache");
        let fill = |_| {
            let cache = Cache::rooted(heap);
            for first in (0..SLOTS).step_by(STEPS_PER_BATCH) {
                heap.mutate(|m| {
                    let cache = cache.get(m);
                    (first..SLOTS).take(STEPS_PER_BATCH).for_each(|key| cache.store(m, key));
                });
            }
            cache
        };
        Caches { caches: (0..count).map(fill).collect(), keys: XorShift::new() }
    }

    /// Takes one batch of steps, spread over all the caches. Returns its share of the checksum.
    pub fn batch(&mut self, heap: &mut Heap) -> u64 {
        heap.mutate(|m| {
            let step = |_| {
                let x = self.keys.next_u32();
                self.caches[x as usize / SLOTS % self.caches.len()].get(m).step(m, x)
            };
            (0..STEPS_PER_BATCH).map(step).sum()
        })
    }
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
    fn every_step_on_filled_caches_evicts_an_entry() {
        let mut keys = XorShift::new();
        let step = |_| u64::from(keys.next_u32()) % SLOTS as u64 + 1 + 7;
        let expected: u64 = (0..50 * STEPS_PER_BATCH).map(step).sum();

        let mut heap = Heap::builder().stress(false).build().unwrap();
        let mut caches = Caches::filled(&mut heap, 2);
        assert_eq!((0..50).map(|_| caches.batch(&mut heap)).sum::<u64>(), expected);
    }

    #[test]
    fn a_short_run_agrees_with_the_model() {
        crate::assert_on_every_collector(model(2000), |heap| run_batches(heap, 2000, &mut || {}));
    }
}
