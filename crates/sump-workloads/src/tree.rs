//! The perfect binary tree that several workloads use as a payload.

use sump::{Gc, Mutator, Trace};

#[derive(Trace)]
pub(crate) struct Tree<'gc> {
    left: Option<Gc<'gc, Tree<'gc>>>,
    right: Option<Gc<'gc, Tree<'gc>>>,
}

impl<'gc> Tree<'gc> {
    /// Builds a tree of 2^(`depth` + 1) − 1 nodes.
    pub(crate) fn build(m: Mutator<'gc>, depth: u32) -> Gc<'gc, Self> {
        if depth == 0 {
            return m.alloc(Tree { left: None, right: None });
        }
        let (left, right) = (Self::build(m, depth - 1), Self::build(m, depth - 1));
        m.alloc(Tree { left: Some(left), right: Some(right) })
    }

    /// Counts the nodes by visiting each.
    pub(crate) fn count(&self) -> u64 {
        1 + self.left.map_or(0, |left| left.count()) + self.right.map_or(0, |right| right.count())
    }
}
