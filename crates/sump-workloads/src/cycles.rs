//! Doubly linked rings replaced at random: all the garbage is cyclic.

use std::array;

use sump::{Gc, Heap, Member, Mutator, Root, Trace};

use crate::XorShift;

/// What [`run`] returns.
pub const CHECKSUM: u64 = 548_649_958;

const SLOTS: usize = 4096;
const LONGEST_RING: u32 = 128;
const BATCHES: usize = 20_000;
const STEPS_PER_BATCH: usize = 10;

#[derive(Trace)]
struct Link<'gc> {
    number: u64,
    previous: Member<'gc, Link<'gc>>,
    next: Member<'gc, Link<'gc>>,
}

/// Builds a ring numbered from 1 to `length`, and returns its first link.
fn build_ring<'gc>(m: Mutator<'gc>, length: u32) -> Gc<'gc, Link<'gc>> {
    let first = m.alloc(Link { number: 1, previous: Member::null(), next: Member::null() });
    let mut last = first;
    for number in 2..u64::from(length) + 1 {
        let link = m.alloc(Link { number, previous: Member::new(last), next: Member::null() });
        last.next.set(m, Some(link));
        last = link;
    }
    last.next.set(m, Some(first));
    first.previous.set(m, Some(last));
    first
}

fn sum_ring<'gc>(first: Gc<'gc, Link<'gc>>) -> u64 {
    let mut sum = 0;
    let mut link = first;
    loop {
        sum += link.number;
        link = link.next.get().expect("a ring has no end");
        if Gc::ptr_eq(link, first) {
            return sum;
        }
    }
}

#[derive(Trace)]
struct Rings<'gc> {
    slots: [Member<'gc, Link<'gc>>; SLOTS],
}

impl<'gc> Rings<'gc> {
    /// Replaces the ring that `x` picks, and returns the sum of the old one.
    fn step(&self, m: Mutator<'gc>, x: u32) -> u64 {
        let slot = &self.slots[x as usize % SLOTS];
        let sum = slot.get().map_or(0, sum_ring);
        slot.set(m, Some(build_ring(m, 1 + (x >> 12) % LONGEST_RING)));
        sum
    }
}

/// Stores 200,000 rings of 1 to 128 links in 4,096 slots, 10 a batch. Returns the sum of the
/// numbers in the rings replaced.
pub fn run(heap: &mut Heap, batch_done: &mut impl FnMut()) -> u64 {
    run_batches(heap, BATCHES, batch_done)
}

fn run_batches(heap: &mut Heap, batches: usize, batch_done: &mut impl FnMut()) -> u64 {
    let rings: Root<Rings<'static>> =
        heap.mutate(|m| m.root(m.alloc(Rings { slots: array::from_fn(|_| Member::null()) })));
    batch_done();

    let mut keys = XorShift::new();
    let mut sum = 0;
    for _ in 0..batches {
        sum += heap.mutate(|m| {
            let rings = rings.get(m);
            (0..STEPS_PER_BATCH).map(|_| rings.step(m, keys.next_u32())).sum::<u64>()
        });
        batch_done();
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    fn model(batches: usize) -> u64 {
        let mut lengths = [0; 4096];
        let mut keys = XorShift::new();
        let step = |_| {
            let x = u64::from(keys.next_u32());
            let old = std::mem::replace(&mut lengths[x as usize % 4096], 1 + (x >> 12) % 128);
            old * (old + 1) / 2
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
