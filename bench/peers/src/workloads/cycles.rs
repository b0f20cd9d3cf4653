//! Doubly linked rings that replace one another at random.

use std::mem;

use bench_worker::Stopwatch;

use super::Keys;

pub const SLOTS: usize = 4096;
pub const BATCHES: u32 = 20_000;
const STEPS: u32 = 10;

pub trait Rings: Copy {
    type Link: Clone;

    /// A link that points back to `previous`, and forward to nothing yet.
    fn link(self, number: u64, previous: Option<&Self::Link>) -> Self::Link;

    fn set_next(self, link: &Self::Link, next: Self::Link);

    fn set_previous(self, link: &Self::Link, previous: &Self::Link);

    /// Adds up the numbers of a ring that has left its slot.
    fn sum_and_release(first: Self::Link) -> u64;
}

fn ring<M: Rings>(m: M, length: u64) -> M::Link {
    let first = m.link(1, None);
    let mut last = first.clone();
    for number in 2..=length {
        let link = m.link(number, Some(&last));
        m.set_next(&last, link.clone());
        last = link;
    }
    m.set_previous(&first, &last);
    m.set_next(&last, first.clone());
    first
}

/// Adds up a ring, given a function from a link to its number and its successor.
pub fn sum<L>(first: L, read: impl Fn(&L) -> (u64, Option<L>)) -> u64 {
    let (mut sum, mut next) = read(&first);
    // The ring is numbered from 1, so meeting 1 again means that it has closed.
    while let Some((number @ 2.., after)) = next.as_ref().map(&read) {
        sum += number;
        next = after;
    }
    sum
}

pub fn batch<M: Rings>(m: M, keys: &mut Keys, slots: &mut [Option<M::Link>]) -> u64 {
    let mut sum = 0;
    for _ in 0..STEPS {
        let x = keys.draw();
        let slot = &mut slots[x as usize % SLOTS];
        sum += slot.take().map_or(0, M::sum_and_release);
        *slot = Some(ring(m, u64::from(1 + (x >> 12) % 128)));
    }
    sum
}

pub fn run(m: impl Rings, watch: &mut Stopwatch) -> u64 {
    let mut keys = Keys::new();
    let mut slots = mem::ManuallyDrop::new(vec![None; SLOTS]);
    (0..BATCHES).map(|_| batch(m, &mut keys, &mut slots)).inspect(|_| watch.batch_done()).sum()
}
