//! Short-lived binary trees beside one that is kept.

use std::{iter, mem};

use bench_worker::Stopwatch;

pub const KEPT_DEPTH: u32 = 18;

pub trait Trees: Copy {
    type Tree;

    fn node(self, left: Option<Self::Tree>, right: Option<Self::Tree>) -> Self::Tree;

    fn children(tree: &Self::Tree) -> (&Option<Self::Tree>, &Option<Self::Tree>);

    fn tree(self, depth: u32) -> Self::Tree {
        match depth {
            0 => self.node(None, None),
            _ => self.node(Some(self.tree(depth - 1)), Some(self.tree(depth - 1))),
        }
    }

    fn count(self, tree: &Self::Tree) -> u64 {
        let (left, right) = Self::children(tree);
        1 + left.as_ref().map_or(0, |left| self.count(left))
            + right.as_ref().map_or(0, |right| self.count(right))
    }

    /// Builds a tree, counts it and lets it die.
    fn count_temporary(self, depth: u32) -> u64 {
        self.count(&self.tree(depth))
    }
}

/// Calls `batch` with the depth of each short-lived tree, and adds up what it returns.
pub fn sum_batches(watch: &mut Stopwatch, mut batch: impl FnMut(u32) -> u64) -> u64 {
    let depths =
        (4..=KEPT_DEPTH).step_by(2).flat_map(|depth| iter::repeat_n(depth, 1 << (22 - depth)));
    depths.map(&mut batch).inspect(|_| watch.batch_done()).sum()
}

/// Keeps one tree in `m` while `batch` builds and counts the others.
pub fn run_with(m: impl Trees, watch: &mut Stopwatch, batch: impl FnMut(u32) -> u64) -> u64 {
    let kept = mem::ManuallyDrop::new(m.tree(KEPT_DEPTH));
    watch.batch_done();
    sum_batches(watch, batch) + m.count(&kept)
}

pub fn run(m: impl Trees, watch: &mut Stopwatch) -> u64 {
    run_with(m, watch, |depth| m.count_temporary(depth))
}
