//! A heap's graph as a part of another heap's snapshot.

use super::graph::{Edge, FOREIGN_ROOTS, Graph};
use super::names::Names;
use crate::__foreign::ForeignRoot;
use crate::{AnyGc, Mutator};

/// A node that a [`GraphSink`] is given.
pub struct ExportedNode<'a, 'gc> {
    /// What tools group it by.
    pub name: &'a str,
    /// Its own size.
    pub bytes: usize,
    /// Whether it is a group of roots.
    pub is_root: bool,
    /// What it says of that, if anything.
    pub is_detached: Option<bool>,
    /// The object, unless it is a group or memory outside the heap.
    pub object: Option<AnyGc<'gc>>,
}

/// Takes a heap's nodes, and then the edges that keep them alive.
pub trait GraphSink<'gc> {
    /// The sink's handle to a node.
    type Node: Copy;

    /// Adds a node.
    fn node(&mut self, node: ExportedNode<'_, 'gc>) -> Self::Node;

    /// Adds an edge.
    fn edge(&mut self, from: Self::Node, to: Self::Node, name: &str);
}

/// # Safety
///
/// The program holds no reference into `m`'s heap, and `sink` cannot enter it.
pub(crate) unsafe fn export_graph<'gc, 'a, S: GraphSink<'gc>>(
    m: Mutator<'gc>,
    sink: &mut S,
    foreign_roots: impl IntoIterator<Item = (S::Node, &'a ForeignRoot)>,
) {
    let mut names = Names::default();
    // SAFETY: the caller's promise.
    let graph = unsafe { Graph::new(m.state().roots.entries(|_| true), &mut names) };
    // SAFETY: the graph's objects are alive.
    let object_names = graph.objects.iter().map(|it| unsafe { graph.name_of(it, &mut names) });
    let object_names: Vec<_> = object_names.collect();
    let strings = names.in_order();

    let plain =
        |name, bytes| ExportedNode { name, bytes, is_root: false, is_detached: None, object: None };
    let mut nodes = Vec::with_capacity(graph.objects.len() + graph.notes.owned.len());
    for (object, name) in graph.objects.iter().zip(object_names) {
        let is_detached = graph.notes.by_object.get(&object).and_then(|note| note.is_detached);
        // SAFETY: the graph's objects are alive, and this heap's.
        let object = unsafe { AnyGc::new(object) };
        let node = plain(strings[name as usize], object.size());
        nodes.push(sink.node(ExportedNode { is_detached, object: Some(object), ..node }));
    }
    for owned in &graph.notes.owned {
        nodes.push(sink.node(plain(strings[owned.name as usize], owned.bytes)));
    }

    let numbered = |node: u32| nodes[node as usize - 1 - graph.groups.len()];
    let node_of = |object| graph.node_of(object).map(numbered).expect("a root's target is alive");
    for group in graph.groups.iter().filter(|group| group.name != FOREIGN_ROOTS) {
        let root = sink.node(ExportedNode { is_root: true, ..plain(&group.name, 0) });
        group.targets.iter().for_each(|&target| sink.edge(root, node_of(target), "root"));
    }
    for (holder, root) in foreign_roots {
        sink.edge(holder, node_of(root.object(m)), "native");
    }
    for (object, &from) in graph.objects.iter().zip(&nodes) {
        let add = |edge, to| {
            let name = match edge {
                Edge::Weak => return,
                Edge::Strong(label) | Edge::Root(label) => &label.to_string(),
                Edge::Ephemeron { key, .. } if key == object => "value in a WeakMap",
                // The key's edge is the one that explains why the value lives.
                Edge::Ephemeron { .. } => return,
                Edge::Owns(index) => strings[graph.notes.owned[index as usize].edge as usize],
            };
            sink.edge(from, numbered(to), name);
        };
        // SAFETY: the caller's promise.
        unsafe { graph.for_each_edge(object, add) };
    }
}
