//! Micro-benchmarks, each for one target. A probe takes a collector and one number.

mod actors;
mod counting;
mod object_model;
mod pauses;
mod profiles;
mod startup;

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use bench_worker::report;
use sump::{Collector, Gc, Heap, Mutator, Root, Trace};

use crate::{new_heap, run_lox};

type Probe = fn(Collector, usize);

const PROBES: &[(&str, Probe)] = &[
    ("marking", marking),
    ("live-tree", live_tree),
    ("idle-mutate", idle_mutate),
    ("bare-closure", bare_closure),
    ("empty-heaps", empty_heaps),
    ("small-heaps", small_heaps),
    ("roots", object_model::roots),
    ("rcs", object_model::rcs),
    ("ephemeron-chain", object_model::ephemeron_chain),
    ("external-memory", object_model::external_memory),
    ("realms", object_model::realms),
    ("lox-garbage", lox_garbage),
    ("lox-prelude", startup::from_source),
    ("lox-snapshot", startup::from_snapshot),
    ("lox-save", startup::save),
    ("larger-cache", pauses::larger_cache),
    ("cache-with-roots", pauses::cache_with_roots),
    ("cache-with-vec", pauses::cache_with_vec),
    ("scattered", pauses::scattered),
    ("free-beside-1000", counting::free_beside::<1_000>),
    ("free-beside-10m", counting::free_beside::<10_000_000>),
    ("heap-snapshot", profiles::write),
    ("live-actors", actors::live),
    ("spawn", actors::spawn),
    ("send-1kib", actors::send::<{ 1 << 10 }>),
    ("send-1mib", actors::send::<{ 1 << 20 }>),
];

pub fn run(name: &str, collector: &str, size: &str) -> Result<(), Box<dyn Error>> {
    let Some((_, probe)) = PROBES.iter().find(|(known, _)| *known == name) else {
        let names: Vec<_> = PROBES.iter().map(|&(name, _)| name).collect();
        return Err(format!("unknown probe {name:?}; choose from {}", names.join(", ")).into());
    };
    probe(
        collector.parse()?,
        size.parse().map_err(|_| format!("the size {size:?} is not a whole number"))?,
    );
    Ok(())
}

/// Times a collection of a live tree of 16M nodes.
fn marking(collector: Collector, threads: usize) {
    let mut heap = Heap::builder()
        .collector(collector)
        .marking_threads(threads)
        .build()
        .expect("a valid thread count");
    let _tree = rooted_tree(&mut heap, (1 << 24) - 1);
    time_collections(&mut heap);
}

/// Reports the median time of five collections.
fn time_collections(heap: &mut Heap) {
    let mut times = [(); 5].map(|()| {
        let start = Instant::now();
        heap.collect();
        start.elapsed()
    });
    times.sort();
    report("seconds", times[times.len() / 2].as_secs_f64());
}

/// Reports the mean time of a round.
fn time_rounds(rounds: usize, mut round: impl FnMut()) {
    let start = Instant::now();
    for _ in 0..rounds {
        round();
    }
    report("seconds", start.elapsed().as_secs_f64() / rounds as f64);
}

/// Times the growth of a live tree, with the collections that it sets off and one at the end.
fn live_tree(collector: Collector, nodes: usize) {
    let mut heap = new_heap(collector);
    let start = Instant::now();
    let _tree = rooted_tree(&mut heap, nodes);
    heap.collect();
    report("seconds", start.elapsed().as_secs_f64());
}

/// The heap is hidden from the optimiser in every round, so the safepoint's test stays in the loop.
fn idle_mutate(collector: Collector, rounds: usize) {
    let mut heap = new_heap(collector);
    for round in 0..rounds {
        black_box(&mut heap).mutate(|_| black_box(round));
    }
}

/// The loop of [`idle_mutate`] without the `mutate`.
fn bare_closure(collector: Collector, rounds: usize) {
    let mut heap = new_heap(collector);
    for round in 0..rounds {
        black_box(&mut heap);
        black_box(round);
    }
}

/// Warms the chunk pool, and then makes and drops empty heaps.
fn empty_heaps(collector: Collector, rounds: usize) {
    drop(small_heap(collector));
    for _ in 0..rounds {
        black_box(new_heap(collector));
    }
}

/// Keeps many heaps alive at once, for the driver to read the peak RSS.
fn small_heaps(collector: Collector, heaps: usize) {
    black_box((0..heaps).map(|_| small_heap(collector)).collect::<Vec<_>>());
}

/// Runs a script that only makes garbage, for the driver to read the peak RSS.
fn lox_garbage(collector: Collector, rounds: usize) {
    let script = include_str!("../../../clients/lox/scripts/garbage.lox");
    run_lox(&mut new_heap(collector), &format!("{script} litter({rounds});"));
}

/// A heap that holds one rooted object and has collected once.
fn small_heap(collector: Collector) -> (Root<Node<'static>>, Heap) {
    let mut heap = new_heap(collector);
    let root = rooted_tree(&mut heap, 1);
    heap.collect();
    (root, heap)
}

#[derive(Trace)]
struct Node<'gc> {
    left: Option<Gc<'gc, Node<'gc>>>,
    right: Option<Gc<'gc, Node<'gc>>>,
}

/// Builds a balanced tree in small batches, so that the collector runs as it grows.
fn rooted_tree(heap: &mut Heap, nodes: usize) -> Root<Node<'static>> {
    const BATCH: usize = 1024;
    if nodes <= BATCH {
        return heap.mutate(|m| m.root(tree(m, nodes)));
    }
    let [left, right] = subtree_sizes(nodes).map(|nodes| rooted_tree(heap, nodes));
    heap.mutate(|m| m.root(m.alloc(Node { left: Some(left.get(m)), right: Some(right.get(m)) })))
}

fn tree<'gc>(m: Mutator<'gc>, nodes: usize) -> Gc<'gc, Node<'gc>> {
    let [left, right] = subtree_sizes(nodes).map(|nodes| (nodes > 0).then(|| tree(m, nodes)));
    m.alloc(Node { left, right })
}

fn subtree_sizes(nodes: usize) -> [usize; 2] {
    [nodes / 2, nodes.saturating_sub(1) / 2]
}
