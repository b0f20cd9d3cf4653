//! Large objects have a space of their own under every collector.

use sump::{Collector, Gc, GcVec, Heap};

use crate::fixtures::heap_with;
use crate::load::{KIB, MIB, churn};

#[test]
fn a_large_object_never_moves() {
    for &collector in Collector::ALL {
        let mut heap = heap_with(collector);
        let (root, first) = heap.mutate(|m| {
            let large = m.alloc([1u8; 64 * KIB]);
            (m.root(large), Gc::as_ptr(large))
        });
        for step in [churn, churn, churn, Heap::collect] {
            step(&mut heap);
            assert_eq!(heap.mutate(|m| Gc::as_ptr(root.get(m))), first, "{collector}");
        }
        assert_eq!(heap.stats().moved_bytes, 0, "{collector}");
    }
}

#[test]
fn large_garbage_alone_brings_on_collections() {
    for &collector in Collector::ALL.iter().filter(|it| it.properties().frees_garbage) {
        let mut heap = heap_with(collector);
        for _ in 0..200 {
            heap.mutate(|m| _ = GcVec::<u8>::with_capacity(m, 3 * MIB));
            assert!(heap.stats().committed_bytes < 100 * MIB, "{collector}");
        }
    }
}
