//! The dominator tree, by Lengauer and Tarjan's algorithm with path compression: O(m log n).
//!
//! Semi-NCA would be shorter, but is quadratic on a long list whose items an array also holds.
//! Nothing recurses, and each phase frees what the next does not need.
//!
//! A *vertex* is a node's number in depth-first preorder, so a dominator's is the smaller.

use std::ops::Range;

use super::{Graph, ROOT};

const NONE: u32 = u32::MAX;

pub struct DominatorTree {
    /// The node of each vertex.
    nodes: Vec<u32>,
    /// The immediate dominator of each vertex. The root is its own.
    dominators: Vec<u32>,
}

impl DominatorTree {
    /// As in DevTools, the root adopts each node that has no edge to it, with all that it holds.
    /// It then adopts the rest, which only dead cycles hold, and their edges count for nothing.
    pub fn new(graph: Graph) -> Self {
        let Search { vertices, nodes, parents, explored } = Search::of(&graph);
        let predecessors = predecessors(graph, vertices, &parents, explored);
        DominatorTree { nodes, dominators: immediate_dominators(predecessors, parents) }
    }

    /// For each node, its own size and those of all that it dominates.
    pub fn retained_sizes(&self, size: impl Fn(u32) -> u64) -> Vec<u64> {
        let mut retained: Vec<_> = (0..self.nodes.len() as u32).map(size).collect();
        for (node, dominator) in self.links().rev() {
            retained[dominator as usize] += retained[node as usize];
        }
        retained
    }

    /// Calls `visit` with each node that no other of its class dominates, and with that class.
    pub fn for_each_outermost(
        &self,
        class_count: usize,
        class: impl Fn(u32) -> usize,
        mut visit: impl FnMut(u32, usize),
    ) {
        let mut first_child = vec![NONE; self.nodes.len()];
        let mut next_sibling = first_child.clone();
        for vertex in self.descendants() {
            let first = &mut first_child[self.dominators[vertex] as usize];
            next_sibling[vertex] = std::mem::replace(first, vertex as u32);
        }
        // For each class, its outermost vertex on the way from the root to here.
        let mut outermost = vec![NONE; class_count];
        let mut vertex = 0;
        loop {
            let node = self.nodes[vertex as usize];
            if outermost[class(node)] == NONE {
                outermost[class(node)] = vertex;
                visit(node, class(node));
            }
            let mut next = first_child[vertex as usize];
            while next == NONE {
                if vertex == 0 {
                    return;
                }
                let open = &mut outermost[class(self.nodes[vertex as usize])];
                if *open == vertex {
                    *open = NONE;
                }
                next = next_sibling[vertex as usize];
                vertex = self.dominators[vertex as usize];
            }
            vertex = next;
        }
    }

    /// Each node but the root, with its immediate dominator, which has come before it.
    fn links(&self) -> impl DoubleEndedIterator<Item = (u32, u32)> {
        let link =
            |vertex: usize| (self.nodes[vertex], self.nodes[self.dominators[vertex] as usize]);
        self.descendants().map(link)
    }

    fn descendants(&self) -> Range<usize> {
        1..self.nodes.len()
    }
}

/// A depth-first spanning tree.
struct Search {
    /// The vertex of each node.
    vertices: Vec<u32>,
    /// The node of each vertex.
    nodes: Vec<u32>,
    /// The parent of each vertex.
    parents: Vec<u32>,
    /// The vertices from this one on were adopted without following their edges.
    explored: u32,
}

impl Search {
    fn of(graph: &Graph) -> Self {
        let count = graph.node_count();
        let mut search = Search {
            vertices: vec![NONE; count],
            nodes: Vec::with_capacity(count),
            parents: Vec::with_capacity(count),
            explored: 0,
        };
        let mut is_held = vec![false; count];
        graph.targets.iter().for_each(|&target| is_held[target as usize] = true);
        let mut cursors = graph.starts.clone();
        for node in 0..count as u32 {
            if node == ROOT || !is_held[node as usize] {
                search.explore(graph, node, &mut cursors);
            }
        }
        search.explored = search.nodes.len() as u32;
        for node in 0..count as u32 {
            if search.vertices[node as usize] == NONE {
                search.number(node, 0);
            }
        }
        search
    }

    /// Numbers `start`, as a child of the root, and all that is new below it. `cursors` holds each
    /// node's next edge, and `parents` serves as the stack.
    fn explore(&mut self, graph: &Graph, start: u32, cursors: &mut [u32]) {
        let top = self.number(start, 0);
        let mut vertex = top;
        loop {
            let node = self.nodes[vertex as usize];
            let cursor = &mut cursors[node as usize];
            let rest = &graph.targets[*cursor as usize..graph.edges(node).end];
            match rest.iter().position(|&target| self.vertices[target as usize] == NONE) {
                Some(skipped) => {
                    *cursor += skipped as u32 + 1;
                    vertex = self.number(rest[skipped], vertex);
                }
                None if vertex == top => return,
                None => vertex = self.parents[vertex as usize],
            }
        }
    }

    fn number(&mut self, node: u32, parent: u32) -> u32 {
        let vertex = self.nodes.len() as u32;
        self.vertices[node as usize] = vertex;
        self.nodes.push(node);
        self.parents.push(parent);
        vertex
    }
}

/// Reverses the graph and renumbers it by vertex, leaving out the edges of the spanning tree and
/// those of vertices that were not explored.
fn predecessors(mut graph: Graph, vertices: Vec<u32>, parents: &[u32], explored: u32) -> Graph {
    graph.targets.iter_mut().for_each(|target| *target = vertices[*target as usize]);
    let edges = || {
        let all = (0..).zip(&vertices).flat_map(|(node, &from)| {
            graph.successors(node).iter().map(move |&to| (from, to as usize))
        });
        all.filter(|&(from, to)| from < explored && parents[to] != from)
    };
    // A counting sort: each entry is first its group's end, and falls to its start.
    let mut starts = vec![0; graph.starts.len()];
    edges().for_each(|(_, to)| starts[to] += 1);
    let mut total = 0;
    for end in &mut starts {
        total += *end;
        *end = total;
    }
    let mut targets = vec![0; total as usize];
    edges().for_each(|(from, to)| {
        starts[to] -= 1;
        targets[starts[to] as usize] = from;
    });
    Graph { starts, targets }
}

fn immediate_dominators(predecessors: Graph, parents: Vec<u32>) -> Vec<u32> {
    let count = parents.len() as u32;
    let mut forest =
        Forest { semis: vec![0; parents.len()], labels: (0..count).collect(), ancestors: parents };
    // Until a vertex is linked, its entry heads the list of the vertices that it semidominates.
    // It then continues the list that the vertex is in, and at last holds the result.
    let mut dominators = vec![NONE; count as usize];
    for vertex in (0..count).rev() {
        let mut waiting = dominators[vertex as usize];
        while waiting != NONE {
            let least = forest.least(waiting, vertex);
            let dominator = if forest.semis[least as usize] < vertex { least } else { vertex };
            waiting = std::mem::replace(&mut dominators[waiting as usize], dominator);
        }
        let mut semi = forest.ancestors[vertex as usize];
        for &from in predecessors.successors(vertex) {
            let is_linked = from > vertex;
            let least = is_linked.then(|| forest.least(from, vertex));
            semi = semi.min(least.map_or(from, |least| forest.semis[least as usize]));
        }
        forest.semis[vertex as usize] = semi;
        dominators[vertex as usize] = std::mem::replace(&mut dominators[semi as usize], vertex);
    }
    dominators[0] = 0;
    for vertex in 1..count as usize {
        if dominators[vertex] != forest.semis[vertex] {
            dominators[vertex] = dominators[dominators[vertex] as usize];
        }
    }
    dominators
}

/// The spanning tree, in which the vertices above the one in hand are linked to their parents.
struct Forest {
    semis: Vec<u32>,
    /// The vertex of least semidominator from each vertex up to, but without, its ancestor.
    labels: Vec<u32>,
    ancestors: Vec<u32>,
}

impl Forest {
    /// The linked ancestor of `start` with the least semidominator. Compresses the path, which it
    /// reverses on the way up so as to come down without a stack.
    fn least(&mut self, start: u32, in_hand: u32) -> u32 {
        let (mut below, mut vertex) = (NONE, start);
        while self.ancestors[vertex as usize] > in_hand {
            let above = std::mem::replace(&mut self.ancestors[vertex as usize], below);
            (below, vertex) = (vertex, above);
        }
        let top = self.ancestors[vertex as usize];
        let mut least = self.labels[vertex as usize];
        while below != NONE {
            let label = &mut self.labels[below as usize];
            if self.semis[*label as usize] <= self.semis[least as usize] {
                least = *label;
            }
            *label = least;
            below = std::mem::replace(&mut self.ancestors[below as usize], top);
        }
        least
    }
}

#[cfg(test)]
mod tests;
