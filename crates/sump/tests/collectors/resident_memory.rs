//! Free memory goes back to the operating system.

use sump::{Collector, GcVec, Heap};

use crate::child::in_child;
use crate::fixtures::heap_with;
use crate::load::{Ballast, MIB};
use crate::memory::process_bytes;

/// Fills a heap with small objects and a large one, lets them die, and checks that most of their
/// memory has left the process after `release`.
fn check_release(collector: Collector, release: fn(Heap) -> Option<Heap>) {
    // The fallback frees its chunks to `malloc`, which keeps them unless it is told otherwise.
    in_child(&[("MALLOC_MMAP_THRESHOLD_", "131072".as_ref())], || {
        let start = process_bytes("VmRSS");
        let (mut heap, mut small) = (heap_with(collector), Ballast::default());
        assert!((0..128).all(|_| small.grow(&mut heap, MIB)));
        let large = heap.mutate(|m| {
            let vector = m.alloc(GcVec::new());
            vector.resize(m, 64 * MIB / 512, [1u8; 512]);
            m.root(vector)
        });
        let full = process_bytes("VmRSS") - start;
        assert!(full >= 192 * MIB, "{collector}: {full} bytes are resident");

        drop((small, large));
        let _heap = release(heap);
        let left = process_bytes("VmRSS").saturating_sub(start);
        assert!(left < 40 * MIB, "{collector}: {left} of {full} bytes are still resident");
    });
}

#[test]
fn collect_returns_the_memory_of_dead_objects() {
    for &collector in Collector::ALL.iter().filter(|it| it.properties().frees_garbage) {
        check_release(collector, |mut heap| {
            heap.collect();
            Some(heap)
        });
    }
}

#[test]
fn dropping_a_heap_returns_its_memory() {
    for &collector in Collector::ALL {
        check_release(collector, |_| None);
    }
}

#[test]
fn two_thousand_small_heaps_take_under_256_mib() {
    for &collector in Collector::ALL {
        in_child(&[], || {
            let small_heap = |_| {
                let (mut heap, mut ballast) = (heap_with(collector), Ballast::default());
                assert!(ballast.grow(&mut heap, 4096));
                (heap, ballast)
            };
            let _heaps = Vec::from_iter((0..2000).map(small_heap));
            let resident = process_bytes("VmRSS");
            assert!(resident < 256 * MIB, "{collector}: {resident} bytes are resident");
        });
    }
}
