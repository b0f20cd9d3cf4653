//! The edges of a file that are in no cell.
//!
//! Such an edge is older than its holder, so no program can make a cycle of them. Code relies on
//! that whenever it walks up to a last `parent` or derives `Hash`, so a file may not have one.

use std::collections::TryReserveError;

#[derive(Clone, Copy)]
struct Edge {
    holder: usize,
    target: usize,
}

/// Edges between objects' numbers, in the order of their holders.
#[derive(Default)]
pub(super) struct FixedEdges {
    edges: Vec<Edge>,
    /// Every cycle has an edge that leads to no later object.
    turns_back: bool,
}

#[derive(Clone, Copy, Default)]
struct Vertex {
    first_edge: usize,
    holders: usize,
}

impl FixedEdges {
    #[inline(always)]
    pub fn add(&mut self, holder: usize, target: usize) -> Result<(), TryReserveError> {
        self.edges.try_reserve(1)?;
        self.edges.push(Edge { holder, target });
        self.turns_back |= target <= holder;
        Ok(())
    }

    /// The size of the list, for an error that says that it cannot grow.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.edges)
    }

    /// Takes away the edges of each of the `objects` that nothing holds. Only a cycle leaves any.
    pub fn has_cycle(&self, objects: usize) -> Result<bool, TryReserveError> {
        if !self.turns_back {
            return Ok(false);
        }
        let (mut vertices, mut unheld) = (Vec::new(), Vec::new());
        vertices.try_reserve_exact(objects)?;
        unheld.try_reserve_exact(objects)?;
        vertices.resize(objects, Vertex::default());
        for (index, edge) in self.edges.iter().enumerate().rev() {
            vertices[edge.holder].first_edge = index;
            vertices[edge.target].holders += 1;
        }
        unheld.extend((0..objects).filter(|&object| vertices[object].holders == 0));
        let mut left = self.edges.len();
        while let Some(object) = unheld.pop() {
            let edges = self.edges[vertices[object].first_edge..].iter();
            for &Edge { target, .. } in edges.take_while(|edge| edge.holder == object) {
                left -= 1;
                vertices[target].holders -= 1;
                if vertices[target].holders == 0 {
                    unheld.push(target);
                }
            }
        }
        Ok(left > 0)
    }
}
