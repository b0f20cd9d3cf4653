//! What is left of a snapshot once its edges have been turned into retained sizes.

use super::types::Types;
use crate::snapshot::{DominatorTree, Nodes, Snapshot, Strings};

pub struct Heap {
    pub nodes: Nodes,
    pub strings: Strings,
    pub edge_count: usize,
    pub types: Types,
    /// For each node.
    pub retained_sizes: Vec<u64>,
    /// For each type.
    pub totals: Vec<Totals>,
}

#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub count: u64,
    pub self_size: u64,
    pub retained_size: u64,
}

impl Heap {
    pub fn new(snapshot: Snapshot, types: Types, essential: Vec<bool>) -> Self {
        let Snapshot { nodes, edges, strings } = snapshot;
        let edge_count = edges.count();
        let tree = DominatorTree::new(edges.into_graph(essential));
        let retained_sizes = tree.retained_sizes(|node| nodes.size(node));

        let type_of = |node| types.of(&nodes, node);
        let mut totals = vec![Totals::default(); types.count()];
        for node in nodes.all() {
            let totals = &mut totals[type_of(node)];
            totals.count += 1;
            totals.self_size += nodes.size(node);
        }
        tree.for_each_outermost(types.count(), type_of, |node, index| {
            totals[index].retained_size += retained_sizes[node as usize];
        });
        Heap { nodes, strings, edge_count, types, retained_sizes, totals }
    }

    pub fn type_of(&self, node: u32) -> usize {
        self.types.of(&self.nodes, node)
    }

    /// The nodes that stand for objects. The others group the roots, and so retain everything.
    pub fn objects(&self) -> impl Iterator<Item = u32> {
        self.nodes.all().filter(|&node| !self.nodes.is_synthetic(node))
    }
}
