//! Probes of whether pauses stay short as a heap grows, and as it shrinks.

use std::time::Duration;
use std::{fs, iter, thread};

use bench_worker::report;
use sump::{Collector, Gc, GcVec, Heap, Member, Mutator, Root, Stats, Trace};
use sump_workloads::cache::Caches;

use crate::{new_heap, report_pauses};

/// The objects that one call makes while a probe builds its heap.
const BATCH: usize = 1000;
/// Reading the statistics takes longer than a short call does.
const CALLS_PER_CHECK: usize = 100;

/// Runs `cache` on `times` its live heap.
pub fn larger_cache(collector: Collector, times: usize) {
    overwrite_caches(&mut new_heap(collector), times);
}

/// Runs `cache` while holding many roots, each to an object of its own.
pub fn cache_with_roots(collector: Collector, count: usize) {
    let mut heap = new_heap(collector);
    let mut roots: Vec<Root<usize>> = Vec::with_capacity(count);
    in_batches(&mut heap, count, |m, number| roots.push(m.root(m.alloc(number))));
    overwrite_caches(&mut heap, 1);
    let intact = heap.mutate(|m| roots.iter().map(|root| *root.get(m)).eq(0..count));
    assert!(intact, "a root has lost its object");
}

/// Runs `cache` while holding one long `GcVec`, each edge to an object of its own.
pub fn cache_with_vec(collector: Collector, edges: usize) {
    let mut heap = new_heap(collector);
    let vec = heap.mutate(|m| m.root(m.alloc(GcVec::<Gc<usize>>::new())));
    in_batches(&mut heap, edges, |m, number| vec.get(m).push(m, m.alloc(number)));
    overwrite_caches(&mut heap, 1);
    let intact = heap.mutate(|m| vec.get(m).iter().map(|number| *number).eq(0..edges));
    assert!(intact, "the vector has lost an object");
}

fn in_batches(heap: &mut Heap, count: usize, mut step: impl for<'gc> FnMut(Mutator<'gc>, usize)) {
    for first in (0..count).step_by(BATCH) {
        heap.mutate(|m| (first..count).take(BATCH).for_each(|number| step(m, number)));
    }
}

/// Fills `count` caches, and overwrites them through one whole cycle at the heap's final size.
/// Reports the pauses since the heap was made.
fn overwrite_caches(heap: &mut Heap, count: usize) {
    /// A million evictions, so that the cycle has old garbage to find.
    const BATCHES_BEFORE_THE_CYCLE: usize = 10_000;

    let mut caches = Caches::filled(heap, count);
    // Ends any cycle that began while the heap was smaller.
    heap.collect();
    for _ in 0..BATCHES_BEFORE_THE_CYCLE {
        caches.batch(heap);
    }
    through_a_cycle(heap, |heap| _ = caches.batch(heap));
    report_pauses(heap);
}

/// Starts a cycle unless one is running, and repeats `batch` until it has ended.
fn through_a_cycle(heap: &mut Heap, mut batch: impl FnMut(&mut Heap)) {
    assert!(heap.collector().properties().frees_garbage, "this probe needs a collector that frees");
    let cycles = heap.stats().major_collections;
    heap.start_collection();
    while heap.stats().major_collections == cycles {
        (0..CALLS_PER_CHECK).for_each(|_| batch(heap));
    }
}

#[derive(Trace)]
struct Link<'gc> {
    next: Member<'gc, Link<'gc>>,
    payload: [u64; 6],
}

impl<'gc> Link<'gc> {
    fn chain(m: Mutator<'gc>, links: usize) -> Gc<'gc, Self> {
        let link = |next| {
            let link = m.alloc(Link { next: Member::null(), payload: [0; 6] });
            link.next.set(m, next);
            link
        };
        (1..links).fold(link(None), |next, _| link(Some(next)))
    }

    fn walk(first: Gc<'gc, Self>) -> impl Iterator<Item = Gc<'gc, Self>> {
        iter::successors(Some(first), |link| link.next.get())
    }
}

/// Fills the heap with chains, unlinks nine objects in every ten, and makes short calls through two
/// cycles. Reports how far RSS fell, the bytes that are alive, and the pauses since the heap was made.
pub fn scattered(collector: Collector, mebibytes: usize) {
    const SPACING: usize = 10;
    /// Keeps the garbage to some 60 MB/s. Flat out, it refills the heap before the system has taken
    /// the old pages back, and the RSS says only which of the two was faster.
    const REST: Duration = Duration::from_millis(1);

    let mut heap = new_heap(collector);
    let mut chains: Vec<Root<Link<'static>>> = Vec::new();
    while heap.stats().live_bytes >> 20 < mebibytes {
        chains.push(heap.mutate(|m| m.root(Link::chain(m, BATCH))));
    }
    // A cycle that began before the deaths would keep the dead.
    heap.collect();
    for chain in &chains {
        heap.mutate(|m| {
            for survivor in Link::walk(chain.get(m)).step_by(SPACING).collect::<Vec<_>>() {
                survivor.next.set(m, Link::walk(survivor).nth(SPACING));
            }
        });
    }
    let litter = |heap: &mut Heap| heap.mutate(|m| _ = Link::chain(m, 10));
    through_a_cycle(&mut heap, litter);

    // Relocation follows the cycle, and is over before the next one begins. A nursery may put that
    // off for ever, so the garbage is also limited to the size that the heap had.
    let start = heap.stats();
    let goes_on = |now: Stats| {
        now.major_collections == start.major_collections
            && (now.allocated_bytes - start.allocated_bytes) >> 20 < mebibytes as u64
    };
    let mut sizes = Vec::new();
    while goes_on(heap.stats()) || is_falling(&sizes) {
        (0..CALLS_PER_CHECK).for_each(|_| litter(&mut heap));
        thread::sleep(REST);
        sizes.extend(resident_bytes());
    }
    if let Some((least, last)) = sizes.iter().min().zip(sizes.last()) {
        report("least_rss", least);
        report("last_rss", last);
    }
    report_pauses(&heap);
    heap.collect();
    report("live_bytes", heap.stats().live_bytes);
    let length = |chain: &Root<Link<'static>>| heap.mutate(|m| Link::walk(chain.get(m)).count());
    assert!(chains.iter().map(length).all(|links| links == BATCH / SPACING), "a chain is broken");
}

/// Whether the last size is below that of a while before. Pages go back a few at a time.
fn is_falling(sizes: &[u64]) -> bool {
    sizes.last_chunk::<200>().is_some_and(|[earlier, .., last]| last < earlier)
}

/// The process's RSS at this moment, on Linux.
fn resident_bytes() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let size = status.split_once("VmRSS:")?.1.split_whitespace().next()?;
    size.parse().ok().map(|kibibytes: u64| kibibytes << 10)
}
