//! Watching the cycles that safepoints run.

use std::time::Duration;

use sump::{Collector, Heap, HeapBuilder};

use crate::fixtures::{addresses, assert_intact, rooted_items, thin};
use crate::load::{Ballast, MIB, make_garbage};

/// The collectors that work in slices.
pub fn slicing() -> impl Iterator<Item = Collector> {
    Collector::ALL.iter().copied().filter(|collector| collector.properties().bounds_pauses)
}

/// Leaves nothing to the environment, or to the number of processors.
pub fn builder(collector: Collector, threads: usize) -> HeapBuilder {
    Heap::builder().collector(collector).stress(false).marking_threads(threads)
}

/// A heap with no helper, whose slices are a small part of a large cycle on any machine.
pub fn finely_sliced(collector: Collector) -> Heap {
    builder(collector, 1).pause_goal(Duration::from_micros(100)).build().unwrap()
}

/// Enough live data for a heap to start its helper.
pub fn large_ballast(heap: &mut Heap) -> Ballast {
    let mut ballast = Ballast::default();
    assert!(ballast.grow(heap, 8 * MIB));
    ballast
}

/// Makes garbage, and asks after each safepoint whether the heap `is_there` yet.
#[track_caller]
pub fn run_until(heap: &mut Heap, mut is_there: impl FnMut(&Heap) -> bool) {
    let arrived = (0..100_000).any(|_| {
        heap.mutate(make_garbage);
        is_there(heap)
    });
    assert!(arrived, "{} makes no progress", heap.collector());
}

/// Makes garbage until a cycle has ended, and returns how many objects each safepoint traced.
#[track_caller]
pub fn run_to_end_of_cycle(heap: &mut Heap) -> Vec<u64> {
    let (mut last, mut traced) = (heap.stats(), Vec::new());
    run_until(heap, |heap| {
        let before = std::mem::replace(&mut last, heap.stats());
        traced.push(last.traced_objects - before.traced_objects);
        last.major_collections > before.major_collections
    });
    traced
}

/// Checks that a cycle traces `objects`, and no safepoint more than a tenth of them.
#[track_caller]
pub fn assert_sliced(heap: &mut Heap, objects: u64) {
    let before = heap.stats().traced_objects;
    heap.start_collection();
    let first = heap.stats().traced_objects - before;
    let slices = run_to_end_of_cycle(heap);
    let (total, most) =
        (first + slices.iter().sum::<u64>(), slices.into_iter().fold(first, u64::max));
    assert!(total >= objects && most <= objects / 10, "{}: {most} of {total}", heap.collector());
}

/// Keeps the last 8 MiB of `bytes` that are allocated `each` to a call, and returns the most that
/// the heap held. No allocation may be refused.
pub fn slide_window(heap: &mut Heap, bytes: usize, each: usize) -> usize {
    let mut window = Vec::from_iter((0..8 * MIB / each).map(|_| Ballast::default()));
    let mut most = 0;
    for index in (0..window.len()).cycle().take(bytes / each) {
        window[index] = Ballast::default();
        assert!(window[index].grow(heap, each), "{}: {:?}", heap.collector(), heap.stats());
        most = most.max(heap.stats().live_bytes);
    }
    assert!(window.iter().all(|ballast| ballast.check(heap) == each));
    most
}

/// Checks that neither a cycle nor `collect` moves the survivors in a fragmented heap.
pub fn assert_never_moves(collector: Collector) {
    let mut heap = builder(collector, 2).build().unwrap();
    let items = thin(rooted_items(&mut heap, 200_000), 16);
    let before = addresses(&mut heap, &items);
    for _ in 0..2 {
        run_to_end_of_cycle(&mut heap);
    }
    heap.collect();
    assert_eq!((addresses(&mut heap, &items), heap.stats().moved_bytes), (before, 0));
    assert_intact(&mut heap, &items, 16);
}
