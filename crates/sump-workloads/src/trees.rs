//! Binary trees that die young, beside one that stays: a test of allocation speed.

use sump::{Heap, Root};

use crate::tree::Tree;

/// What [`run`] returns.
pub const CHECKSUM: u64 = 67_283_631;

const MIN_DEPTH: u32 = 4;
const MAX_DEPTH: u32 = 18;

/// Keeps a tree of depth 18, and for d = 4, 6 … 18 builds 2^(22 − d) trees of depth d, one a
/// batch. Returns the number of nodes in them all.
pub fn run(heap: &mut Heap, batch_done: &mut impl FnMut()) -> u64 {
    run_to_depth(heap, MAX_DEPTH, batch_done)
}

fn run_to_depth(heap: &mut Heap, max_depth: u32, batch_done: &mut impl FnMut()) -> u64 {
    let kept: Root<Tree<'static>> = heap.mutate(|m| m.root(Tree::build(m, max_depth)));
    batch_done();

    let mut nodes = 0;
    for depth in (MIN_DEPTH..=max_depth).step_by(2) {
        for _ in 0..1u32 << (max_depth + MIN_DEPTH - depth) {
            nodes += heap.mutate(|m| Tree::build(m, depth).count());
            batch_done();
        }
    }

    nodes += heap.mutate(|m| kept.get(m).count());
    batch_done();
    nodes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn model(max_depth: u32) -> u64 {
        let nodes = |depth: u32| (2u64 << depth) - 1;
        let depths = (4..=max_depth).step_by(2);
        nodes(max_depth) + depths.map(|d| nodes(d) << (max_depth + 4 - d)).sum::<u64>()
    }

    #[test]
    fn the_model_yields_the_checksum() {
        assert_eq!(model(MAX_DEPTH), CHECKSUM);
    }

    #[test]
    fn a_short_run_agrees_with_the_model() {
        crate::assert_on_every_collector(model(13), |heap| run_to_depth(heap, 13, &mut || {}));
    }
}
