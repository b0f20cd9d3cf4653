//! `region`: a tiny heap with a young and an old part, which shares blocks and nothing else.

use std::collections::{BTreeSet, HashSet};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Barrier};
use std::thread;

use sump::{Collector, Gc, Heap, Member};

use crate::deaths::Deaths;
use crate::fixtures::{addresses, assert_intact, heap_with, rooted_items, rooted_tree};
use crate::load::{KIB, churn};
use crate::spy::Spy;
use crate::work::Work;

const BLOCK_BYTES: usize = 32 * KIB;

fn actor() -> Heap {
    heap_with(Collector::Region)
}

/// Makes garbage in small calls until a safepoint has collected the young part alone.
fn collect_young(heap: &mut Heap) {
    let before = heap.stats().minor_collections;
    while heap.stats().minor_collections == before {
        heap.mutate(|m| _ = m.alloc([u64::MAX; 7]));
    }
}

#[test]
fn a_heap_with_a_small_tree_has_under_a_kibibyte() {
    let mut heap = actor();
    assert_eq!(heap.stats().committed_bytes, 0);
    let _tree = rooted_tree(&mut heap, 1);
    assert!((1..KIB).contains(&heap.stats().committed_bytes), "{:?}", heap.stats());
}

#[test]
fn a_heap_that_keeps_little_stays_small_however_long_it_runs() {
    let mut heap = actor();
    let mut _state = rooted_tree(&mut heap, 1);
    for _ in 0..20_000 {
        _state = rooted_tree(&mut heap, 1);
        assert!(heap.stats().committed_bytes <= 4 * KIB, "{:?}", heap.stats());
    }
}

#[test]
fn a_heap_that_was_large_shrinks_again() {
    let mut heap = actor();
    let (_small, large) = (rooted_tree(&mut heap, 1), rooted_tree(&mut heap, 15));
    drop(large);
    heap.collect();
    assert!(heap.stats().committed_bytes < KIB, "{:?}", heap.stats());
}

#[test]
fn a_minor_collection_promotes_young_survivors_and_does_not_trace_the_old_part() {
    let (mut heap, deaths) = (actor(), Deaths::default());
    let (old, holder) = (rooted_items(&mut heap, 10_000), deaths.rooted_node(&mut heap, 0));
    let _tree = rooted_tree(&mut heap, 14);
    heap.collect();
    let before = addresses(&mut heap, &old);

    heap.mutate(|m| {
        deaths.node(m, 1);
        holder.get(m).next.set(m, Some(deaths.node(m, 2)));
    });
    let work = Work::of(&mut heap, collect_young);
    assert_eq!(work.traced_objects, 1);
    assert!(work.moved_bytes > 0 && work.promoted_bytes == work.moved_bytes, "{work:?}");
    deaths.assert_are([1]);

    assert_eq!(Work::of(&mut heap, collect_young), Work::default());
    assert_eq!(addresses(&mut heap, &old), before);
}

#[test]
fn old_garbage_goes_without_a_call_to_collect() {
    let (mut heap, deaths) = (actor(), Deaths::default());
    let (_kept, doomed) = (rooted_tree(&mut heap, 10), deaths.rooted_node(&mut heap, 0));
    heap.collect();
    drop(doomed);
    (0..100).for_each(|_| churn(&mut heap));
    deaths.assert_are([0]);
}

#[test]
fn dropping_the_heap_traces_nothing_and_runs_each_destructor() {
    let (mut heap, traces) = (actor(), Arc::new(AtomicUsize::new(0)));
    let spy = Spy::new({
        let traces = Arc::clone(&traces);
        move || _ = traces.fetch_add(1, Relaxed)
    });
    let spied =
        |heap: &mut Heap| heap.mutate(|m| m.root(m.alloc(Member::new(m.alloc(spy.clone())))));
    let _old = spied(&mut heap);
    heap.collect();
    let _young = spied(&mut heap);
    assert_eq!((traces.swap(0, Relaxed), spy.copies()), (1, 3));
    drop(heap);
    assert_eq!((traces.load(Relaxed), spy.copies()), (0, 1));
}

#[test]
fn collecting_and_dropping_heaps_leaves_their_neighbours_untouched() {
    let mut actors = Vec::from_iter((0..200).map(|_| {
        let mut heap = actor();
        (rooted_items(&mut heap, 3), heap)
    }));
    let mut quiet = Vec::from_iter((0..100).map(|index| actors.remove(index)));
    let blocks = |actors: &mut [(Vec<_>, Heap)]| -> BTreeSet<_> {
        actors.iter_mut().map(|(items, heap)| addresses(heap, items)[0] / BLOCK_BYTES).collect()
    };
    assert!(!blocks(&mut quiet).is_disjoint(&blocks(&mut actors)));

    let places = |quiet: &mut [(Vec<_>, Heap)]| {
        Vec::from_iter(quiet.iter_mut().map(|(items, heap)| addresses(heap, items)))
    };
    let stats =
        |quiet: &[(_, Heap)]| Vec::from_iter(quiet.iter().map(|it| format!("{:?}", it.1.stats())));
    let before = (places(&mut quiet), stats(&quiet));
    for (_items, mut heap) in actors {
        churn(&mut heap);
        heap.collect();
    }
    assert_eq!(stats(&quiet), before.1);
    assert_eq!(places(&mut quiet), before.0);
    quiet.iter_mut().for_each(|(items, heap)| assert_intact(heap, items, 1));
}

#[test]
fn objects_that_are_born_at_one_address_have_different_hashes() {
    let mut heap = actor();
    let (mut places, mut hashes) = (HashSet::new(), HashSet::new());
    let _kept = Vec::from_iter((0..2000).map(|_| {
        let root = heap.mutate(|m| {
            let object = m.alloc(0u64);
            places.insert(Gc::as_ptr(object));
            hashes.insert(Gc::identity_hash(object));
            m.root(object)
        });
        heap.start_collection();
        root
    }));
    assert!(places.len() < 1000, "{} addresses", places.len());
    assert_eq!(hashes.len(), 2000);
}

/// Lives a short life beside heaps of other threads, and returns the block that it began in.
fn live_among_neighbours(number: u64, all_have_started: &Barrier) -> usize {
    // Stress overwrites what is freed, so a heap that frees a neighbour's memory is found out.
    let mut heap = Heap::builder().collector(Collector::Region).stress(true).build().unwrap();
    let (pin, root, hash) = heap.mutate(|m| {
        let (pinned, moving) = (m.alloc([number; 3]), m.alloc(!number));
        (m.pin(pinned), m.root(moving), Gc::identity_hash(moving))
    });
    all_have_started.wait();
    for round in 0..20 {
        let _passing = heap.mutate(|m| m.pin(m.alloc(round)));
        if round % 4 == 0 {
            heap.collect();
        }
        heap.mutate(|m| {
            assert_eq!((Gc::as_ptr(pin.get(m)), *pin.get(m)), (pin.as_ptr(), [number; 3]));
            assert_eq!((*root.get(m), Gc::identity_hash(root.get(m))), (!number, hash));
        });
    }
    pin.as_ptr().addr() / BLOCK_BYTES
}

#[test]
fn neighbours_on_different_threads_keep_their_pins_hashes_and_values() {
    const THREADS: u64 = 4;
    let mut shared_blocks = 0;
    for round in 0..100 {
        let all_have_started = &Barrier::new(THREADS as usize);
        let blocks: BTreeSet<_> = thread::scope(|scope| {
            let spawn = |index| {
                scope
                    .spawn(move || live_among_neighbours(round * THREADS + index, all_have_started))
            };
            let threads = Vec::from_iter((0..THREADS).map(spawn));
            threads.into_iter().map(|thread| thread.join().unwrap()).collect()
        });
        shared_blocks += THREADS as usize - blocks.len();
    }
    assert!(shared_blocks > 0);
}
