//! Adds the Rust heap to V8's heap snapshots.

use sump::__foreign::{ExportedNode, GraphSink};

use super::Runtime;
use super::references::Reference;
use crate::error::contain;
use crate::sys::{self, Bridge, Detachedness, Graph, Node};

/// Lives only while V8 builds `graph`, inside a handle scope.
struct Sink {
    bridge: *mut Bridge,
    graph: *mut Graph,
}

impl<'gc> GraphSink<'gc> for Sink {
    type Node = *mut Node;

    fn node(&mut self, node: ExportedNode<'_, 'gc>) -> *mut Node {
        let detachedness = match node.is_detached {
            None => Detachedness::Unknown,
            Some(false) => Detachedness::Attached,
            Some(true) => Detachedness::Detached,
        };
        let reference = node.object.and_then(|object| object.downcast::<Reference>());
        // SAFETY: V8 is building the graph.
        unsafe {
            // A reference is shown as its value, so that a field leads straight there.
            match reference.map(|it| it.get(self.bridge)).filter(|value| !value.is_null()) {
                Some(value) => sys::sump_value_node(self.graph, value),
                None => {
                    let ExportedNode { name, bytes, is_root, .. } = node;
                    sys::sump_native_node(self.graph, name.into(), bytes, is_root, detachedness)
                }
            }
        }
    }

    fn edge(&mut self, from: *mut Node, to: *mut Node, name: &str) {
        // SAFETY: V8 is building the graph, and both nodes are in it.
        unsafe { sys::sump_edge(self.bridge, self.graph, from, to, name.into()) }
    }
}

pub unsafe extern "C" fn export_graph(runtime: &Runtime, graph: *mut Graph) {
    let bridge = runtime.bridge();
    let mut sink = Sink { bridge, graph };
    let exported = contain(|| {
        let rows = runtime.wrappers.rows().filter(|row| row.has_wrapper());
        let rows: Vec<_> = rows.map(|row| (row.entry(), row.root.borrow())).collect();
        let roots = rows.iter().filter_map(|(entry, root)| {
            // SAFETY: V8 is building the graph, and the row has a wrapper.
            let wrapper = unsafe { sys::sump_value_node(graph, sys::sump_wrapper(bridge, *entry)) };
            Some((wrapper, root.as_ref()?))
        });
        runtime.at_rest(|heap| heap.export_graph(&mut sink, roots))
    });
    let name = match exported {
        Some(Some(())) => return,
        Some(None) => "(sump heap: left out, because a call to Rust was in progress)",
        None => "(sump heap: left out, because describing an object panicked)",
    };
    let bytes = runtime.footprint().unwrap_or(0);
    sink.node(ExportedNode { name, bytes, is_root: true, is_detached: None, object: None });
}
