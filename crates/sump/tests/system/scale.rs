//! A very large heap.
//!
//! ```text
//! cargo test --release -p sump --test system -- --ignored --nocapture scale
//! ```
//!
//! It keeps `LIVE_MIB` alive, or 10 GiB. Its limit is 1.6 times that, since a heap with none may
//! double between cycles.

use std::time::Instant;

use sump::{Gc, GcVec, Heap, Mutator, Trace};

use crate::load::MIB;
use crate::memory::process_bytes;
use crate::setting;
use crate::world::Random;

const DEPTH: u32 = 6;
const NODES: usize = (2 << DEPTH) - 1;
/// With its header.
const TREE_BYTES: usize = NODES * (8 + size_of::<Node>());
const TREES_A_CALL: usize = 8;

#[derive(Trace)]
struct Node<'gc> {
    children: [Option<Gc<'gc, Node<'gc>>>; 2],
    numbers: [u64; 5],
}

impl<'gc> Node<'gc> {
    fn tree(m: Mutator<'gc>, depth: u32, number: u64) -> Gc<'gc, Self> {
        let child = |_| (depth > 0).then(|| Node::tree(m, depth - 1, number));
        m.alloc(Node { children: std::array::from_fn(child), numbers: [number; 5] })
    }

    fn sum(&self) -> u64 {
        let below = self.children.iter().flatten().map(|child| child.sum());
        below.chain(self.numbers).sum()
    }
}

#[test]
#[ignore = "needs up to 16 GiB of memory"]
fn ten_gibibytes_stay_whole_through_two_cycles_of_churn() {
    let count = (setting("LIVE_MIB", 10 << 10) * MIB).div_ceil(TREE_BYTES);
    let mut heap = Heap::builder().limit(count * TREE_BYTES / 5 * 8).build().unwrap();
    let (mut random, start) = (Random::new(1), Instant::now());
    let report = |heap: &Heap, stage: &str| {
        let stats = heap.stats();
        println!(
            "{stage} at {:.1?}: {} MiB allocated, {} MiB in objects, RSS {} MiB (peak {}), \
             {} major collections, longest pause {:.1?} ({:.1?} of CPU), 99.9% within {:.1?}",
            start.elapsed(),
            stats.allocated_bytes / MIB as u64,
            stats.live_bytes / MIB,
            process_bytes("VmRSS") / MIB,
            process_bytes("VmHWM") / MIB,
            stats.major_collections,
            stats.pauses.longest(),
            stats.pauses.longest_cpu(),
            stats.pauses.percentile(99.9),
        );
    };

    let mut numbers = Vec::from_iter(0..count as u64);
    let trees = heap.mutate(|m| m.root(m.alloc(GcVec::<Gc<Node>>::with_capacity(m, count))));
    for batch in numbers.chunks(TREES_A_CALL) {
        heap.mutate(|m| trees.get(m).extend(m, batch.iter().map(|&it| Node::tree(m, DEPTH, it))));
    }
    report(&heap, "built");

    // A cycle may be under way, so only the second and the third are whole.
    for _ in 0..3 {
        let cycles = heap.stats().major_collections;
        while heap.stats().major_collections == cycles {
            heap.mutate(|m| {
                for _ in 0..TREES_A_CALL {
                    let (index, number) = (random.below(count), random.below(1 << 24) as u64);
                    trees.get(m).set(m, index, Node::tree(m, DEPTH, number));
                    numbers[index] = number;
                }
            });
        }
        report(&heap, "a cycle ended");
    }

    heap.collect();
    report(&heap, "collected");
    assert!((0..16 * MIB + count * 8).contains(&(heap.stats().live_bytes - count * TREE_BYTES)));
    let expected = numbers.iter().map(|number| number * 5 * NODES as u64);
    assert!(heap.mutate(|m| expected.eq(trees.get(m).iter().map(|tree| tree.sum()))));
    report(&heap, "checked");
}
