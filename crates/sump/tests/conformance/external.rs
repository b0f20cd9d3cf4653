//! Memory that objects own outside the heap.

use std::collections::VecDeque;

use sump::{External, Heap, Trace};

use crate::fixtures::assert_usable;
use crate::load::{KIB, MIB};
use crate::panics::assert_panics;
use crate::setup::{on_every_freeing_setup, on_every_setup, through_collections};

#[derive(Trace)]
struct Buffer(External);

fn external_bytes(heap: &Heap) -> usize {
    heap.stats().external_bytes
}

#[test]
fn the_statistics_follow_each_tokens_size_until_it_is_dropped() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let (loose, owned) = heap
            .mutate(|m| (External::new(m, 100), m.root(m.alloc(Buffer(External::new(m, 5000))))));
        through_collections(&mut heap, |heap| assert_eq!(external_bytes(heap), 5100));
        for bytes in [MIB, 0, 7] {
            heap.mutate(|m| loose.resize(m, bytes));
            assert_eq!((loose.bytes(), external_bytes(&heap)), (bytes, 5000 + bytes));
        }
        drop(loose);
        assert_eq!(external_bytes(&heap), 5000);
        drop(owned);
        heap.collect();
        assert_eq!(external_bytes(&heap), if setup.frees_garbage() { 0 } else { 5000 });
    });
}

#[test]
fn small_objects_that_own_much_are_collected_soon_whether_they_die_young_or_old() {
    on_every_freeing_setup(|setup| {
        for lifetime in [0, 20] {
            let (mut heap, mut kept, mut most) = (setup.heap(), VecDeque::new(), 0);
            for _ in 0..600 {
                kept.push_front(heap.mutate(|m| m.root(m.alloc(Buffer(External::new(m, MIB))))));
                kept.truncate(lifetime);
                most = most.max(external_bytes(&heap));
            }
            assert!(most < 128 * MIB, "{most} bytes piled up, with {lifetime} MiB alive");
        }
    });
}

#[test]
fn a_large_steady_amount_does_not_make_every_safepoint_collect() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let _kept = heap.mutate(|m| m.root(m.alloc(Buffer(External::new(m, 1024 * MIB)))));
        heap.collect();
        let before = heap.stats().major_collections;
        (0..200).for_each(|n| heap.mutate(|m| _ = m.alloc(n)));
        assert!(setup.stress || heap.stats().major_collections - before <= 1);
    });
}

#[test]
fn external_bytes_and_objects_share_the_limit() {
    on_every_setup(|setup| {
        let mut heap = setup.builder().limit(4 * MIB).build().unwrap();
        let token = heap.mutate(|m| External::new(m, 3 * MIB));
        heap.mutate(|m| {
            assert!(External::try_new(m, 2 * MIB).is_err());
            assert!(token.try_resize(m, 5 * MIB).is_err());
            assert!(m.try_alloc_slice_with(2 * MIB, |_| 0u8).is_err());
        });
        assert_panics("limit", || heap.mutate(|m| External::new(m, 2 * MIB)));
        assert_eq!((token.bytes(), external_bytes(&heap)), (3 * MIB, 3 * MIB));

        heap.mutate(|m| token.resize(m, KIB));
        let _object = heap.mutate(|m| m.root(m.alloc_slice_with(2 * MIB, |_| 0u8)));
        heap.mutate(|m| assert!(token.try_resize(m, 3 * MIB).is_err()));
        assert_usable(&mut heap);
    });
}

#[test]
fn short_lived_owners_pass_through_a_limit_that_holds_few_of_them() {
    on_every_freeing_setup(|setup| {
        let mut heap = setup.builder().limit(4 * MIB).build().unwrap();
        for _ in 0..500 {
            heap.mutate(|m| _ = m.alloc(Buffer(External::new(m, 512 * KIB))));
            assert!(external_bytes(&heap) <= 4 * MIB);
        }
    });
}

#[test]
fn amounts_that_would_overflow_the_total_are_refused() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let tokens = heap.mutate(|m| [(); 5].map(|()| External::try_new(m, usize::MAX / 4 + 1)));
        let granted = tokens.iter().flatten().map(|token| token.bytes() as u128).sum::<u128>();
        assert_eq!(external_bytes(&heap) as u128, granted);
        heap.collect();
        drop(tokens);
        assert_eq!(external_bytes(&heap), 0);
        assert_usable(&mut heap);
    });
}

#[test]
fn a_token_refuses_another_heap_and_outlives_its_own() {
    on_every_setup(|setup| {
        let token = setup.heap().mutate(|m| External::new(m, MIB));
        let mut later = setup.heap();
        assert_panics("heap", || later.mutate(|m| token.resize(m, KIB)));
        assert_eq!(token.bytes(), MIB);
        drop(token);
        assert_eq!(external_bytes(&later), 0);
    });
}
