//! The cells that wait for an object to be reached, by that object's address.

use crate::object::Object;

struct Waiter {
    object: Object,
    /// The cell's index in the heap's list.
    cell: usize,
    /// One more than the index of the next waiter in this bucket, or zero.
    next: usize,
}

/// A chained hash table that is sized once, so that no slice of work has to rehash it.
#[derive(Default)]
pub(super) struct Waiting {
    buckets: Vec<usize>,
    waiters: Vec<Waiter>,
}

impl Waiting {
    /// Has `cell`, one of `cells`, wait for `object`.
    pub fn insert(&mut self, object: Object, cell: usize, cells: usize) {
        if self.buckets.is_empty() {
            self.buckets = vec![0; cells.next_power_of_two()];
            self.waiters.reserve(cells);
        }
        let bucket = self.bucket(object);
        self.waiters.push(Waiter { object, cell, next: self.buckets[bucket] });
        self.buckets[bucket] = self.waiters.len();
    }

    /// Adds the cells that wait for `object` to `woken`. An object is reached only once, so
    /// nothing needs removing.
    #[inline]
    pub fn wake(&self, object: Object, woken: &mut Vec<usize>) {
        let mut next = if self.buckets.is_empty() { 0 } else { self.buckets[self.bucket(object)] };
        while let Some(waiter) = next.checked_sub(1).map(|index| &self.waiters[index]) {
            if waiter.object == object {
                woken.push(waiter.cell);
            }
            next = waiter.next;
        }
    }

    /// Neighbours in memory get neighbouring buckets, so a walk through memory is one through the
    /// table, and only the pages are scattered.
    #[inline]
    fn bucket(&self, object: Object) -> usize {
        let address = object.address().addr().get() as u64;
        let page = (address >> 14).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        (page + (address >> 5 & 511)) as usize & (self.buckets.len() - 1)
    }
}
