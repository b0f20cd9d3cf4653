//! V8's `.heapsnapshot` format. DevTools scans it for tokens, so the keys' order matters, and the
//! counts must come first and be exact.

use std::hash::BuildHasher;
use std::io::{self, Write};

use foldhash::quality::FixedState;
use sump_core::object::{Label, Object};

use super::graph::{Edge, Graph};
use super::ids::{IdTable, KnownIds};
use super::json::Json;
use super::names::{Name, Names, short_type_name};
use crate::heap::HeapState;

const META: &str = r#"{"snapshot":{"meta":{"node_fields":["type","name","id","self_size","edge_count","trace_node_id","detachedness"],"node_types":[["hidden","array","string","object","code","closure","regexp","number","native","synthetic"],"string","number","number","number","number","number"],"edge_fields":["type","name_or_index","to_node"],"edge_types":[["context","element","property","internal","hidden","shortcut","weak"],"string_or_number","node"],"trace_function_info_fields":["function_id","name","script_name","script_id","line","column"],"trace_node_fields":["id","function_info_index","count","size","children"],"sample_fields":["timestamp_us","last_assigned_id"],"location_fields":["object_index","script_id","line","column"]},"#;
const NODE_FIELDS: u32 = 7;

// Indices in the lists above.
const OBJECT: u32 = 3;
const NATIVE: u32 = 8;
const SYNTHETIC: u32 = 9;
const ELEMENT: u32 = 1;
const PROPERTY: u32 = 2;
const INTERNAL: u32 = 3;
const WEAK: u32 = 6;

const ROOT_ID: u32 = 1;
/// How many objects ahead of its use an id's entry is prefetched.
const LOOKAHEAD: usize = 16;

/// Writes a snapshot of `heap`.
///
/// # Safety
///
/// The heap is [ready to be walked](HeapState::prepare_walk), and `sink` cannot enter it.
pub(crate) unsafe fn write_snapshot(heap: &HeapState, sink: &mut dyn Write) -> io::Result<()> {
    let mut names = Names::default();
    // SAFETY: the caller's promise.
    let graph = unsafe { Graph::new(heap.roots.entries(|_| true), &mut names) };
    if graph.node_count() > (u32::MAX / NODE_FIELDS) as usize {
        return Err(io::Error::other(
            "the heap has too many objects for the format's 32-bit offsets",
        ));
    }
    let known = heap.extension::<KnownIds>();
    let mut previous = known.0.borrow_mut();
    let ids = IdTable::after(&previous, graph.node_count());
    let mut writer = Writer { graph: &graph, names, ids, json: Json::new(sink) };
    // SAFETY: the caller's promise.
    unsafe {
        // Every id is given even if the sink fails, so that the next snapshot has them.
        let written = writer.nodes(&mut previous).and_then(|()| writer.edges());
        *previous = std::mem::take(&mut writer.ids);
        written?;
    }
    writer.strings()
}

struct Writer<'a> {
    graph: &'a Graph,
    names: Names,
    ids: IdTable,
    json: Json<'a>,
}

impl Writer<'_> {
    unsafe fn nodes(&mut self, previous: &mut IdTable) -> io::Result<()> {
        let Writer { graph, names, ids, json } = self;
        let count_edges = |object| {
            let mut count = 0;
            // SAFETY: as for `write_snapshot`.
            unsafe { graph.for_each_edge(object, |_, _| count += 1) };
            count
        };
        let rooted: usize = graph.groups.iter().map(|group| 1 + group.targets.len()).sum();
        let edges = rooted + graph.objects.iter().map(count_edges).sum::<usize>();
        json.raw(META);
        json.raw(&format!(r#""node_count":{},"edge_count":{edges},"#, graph.node_count()));
        json.raw("\"trace_function_count\":0},\n\"nodes\":[");

        json.row([SYNTHETIC, names.of(""), ROOT_ID, 0, clamp(graph.groups.len()), 0, 0]);
        for group in &graph.groups {
            let id = ids.assign(FixedState::default().hash_one(&group.name), Some(previous))?;
            json.row([SYNTHETIC, names.of(&group.name), id, 0, clamp(group.targets.len()), 0, 0]);
        }
        let mut ahead = graph.objects.iter().skip(LOOKAHEAD);
        for object in graph.objects.iter() {
            // SAFETY: as for `write_snapshot`, and the objects are alive.
            unsafe {
                if let Some(hash) = ahead.next().map(|later| later.identity_hash()) {
                    ids.prefetch(hash);
                    previous.prefetch(hash);
                }
                let note = graph.notes.by_object.get(&object);
                let name = graph.name_of(object, names);
                let detachedness =
                    note.and_then(|note| note.is_detached).map_or(0, |it| 1 + u32::from(it));
                // DevTools shows detachedness, and passes it on, only for native nodes.
                let kind = if detachedness == 0 { OBJECT } else { NATIVE };
                let previous = object.is_profiled().then_some(&mut *previous);
                let id = ids.assign(object.identity_hash(), previous)?;
                object.set_profiled();
                let (size, edges) = (clamp(object.allocated_bytes()), clamp(count_edges(object)));
                json.row([kind, name, id, size, edges, 0, detachedness]);
            }
        }
        for owned in &graph.notes.owned {
            let id = ids.assign(owned.hash, owned.may_be_known.then_some(&mut *previous))?;
            json.row([NATIVE, owned.name, id, clamp(owned.bytes), 0, 0, 0]);
        }
        json.check()
    }

    unsafe fn edges(&mut self) -> io::Result<()> {
        let graph = self.graph;
        self.json.raw("],\n\"edges\":[");
        for node in 1..=graph.groups.len() as u32 {
            self.json.row([ELEMENT, node, node * NODE_FIELDS]);
        }
        for group in &graph.groups {
            for (index, &target) in group.targets.iter().enumerate() {
                let node = graph.node_of(target).expect("a root's target is alive");
                self.json.row([ELEMENT, clamp(index + 1), node * NODE_FIELDS]);
            }
        }
        for object in graph.objects.iter() {
            // SAFETY: as for `write_snapshot`.
            unsafe {
                graph.for_each_edge(object, |edge, node| {
                    let (kind, name) = self.show(edge);
                    self.json.row([kind, name, node * NODE_FIELDS]);
                });
            }
            self.json.check()?;
        }
        Ok(())
    }

    /// An edge's type, and its name or index.
    #[inline]
    unsafe fn show(&mut self, edge: Edge) -> (u32, u32) {
        match edge {
            Edge::Strong(Label::Field(field)) => (PROPERTY, self.names.of_field(field)),
            Edge::Strong(Label::Element(index)) => (ELEMENT, clamp(index)),
            Edge::Strong(Label::Whole) => (INTERNAL, self.names.of_field("value")),
            Edge::Weak => (WEAK, self.names.of_field("target")),
            Edge::Root(label) => (PROPERTY, self.names.of(&format!("{label} (a stored root)"))),
            Edge::Owns(index) => (INTERNAL, self.graph.notes.owned[index as usize].edge),
            Edge::Ephemeron { key, value, table } => {
                // SAFETY: as for `write_snapshot`, and the three are alive.
                (INTERNAL, unsafe { self.pair_name(key, value, table) })
            }
        }
    }

    /// The name by which DevTools knows the two edges of an ephemeron.
    unsafe fn pair_name(&mut self, key: Object, value: Object, table: Object) -> Name {
        // SAFETY: the caller gives live objects.
        let [(key, key_id), (value, value_id), (_, table_id)] =
            [key, value, table].map(|object| unsafe {
                let id = self.ids.get(object.identity_hash()).expect("every node has an id");
                (short_type_name(object.header().descriptor().name()), id)
            });
        self.names.of(&format!(
            "1 / part of key ({key} @{key_id}) -> value ({value} @{value_id}) \
             pair in WeakMap (table @{table_id})"
        ))
    }

    fn strings(mut self) -> io::Result<()> {
        self.json.raw("],\n\"trace_function_infos\":[],\n\"trace_tree\":[],\n\"samples\":[],\n");
        self.json.raw("\"locations\":[],\n\"strings\":[");
        self.names.in_order().into_iter().for_each(|text| self.json.string(text));
        self.json.raw("]}\n");
        self.json.finish()
    }
}

/// The format's numbers have 32 bits.
fn clamp(number: usize) -> u32 {
    u32::try_from(number).unwrap_or(u32::MAX)
}
