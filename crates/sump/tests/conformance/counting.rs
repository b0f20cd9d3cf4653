//! The accounts that a collector keeps, at the ends of their range.

use sump::{External, Gc};

use crate::fixtures::assert_usable;
use crate::load::KIB;
use crate::setup::on_every_setup;

/// A hashed object grows as it moves, which takes the heap's size past the greatest limit.
#[test]
fn a_heap_that_outgrows_the_largest_size_is_still_collected() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let numbers = heap.mutate(|m| {
            let numbers = m.alloc_slice_with(1000, |number| m.alloc(number));
            numbers.iter().for_each(|&number| _ = Gc::identity_hash(number));
            let charge = External::new(m, usize::MAX - 26 * KIB);
            m.root(m.alloc((numbers, charge)))
        });
        heap.start_collection();
        heap.collect();
        assert!(heap.mutate(|m| numbers.get(m).0.iter().map(|number| **number).eq(0..1000)));
        drop(numbers);
        heap.collect();
        assert_usable(&mut heap);
    });
}
