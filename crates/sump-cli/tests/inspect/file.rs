//! Writes small snapshots.

use serde_json::{Value, json};

const NODE_KINDS: [&str; 6] = ["hidden", "string", "object", "closure", "native", "synthetic"];
const EDGE_KINDS: [&str; 6] = ["element", "property", "internal", "hidden", "shortcut", "weak"];

pub const ROOT: u32 = 1;

struct Node {
    id: u32,
    kind: &'static str,
    name: String,
    size: u64,
    edges: Vec<(&'static str, String, u32)>,
}

/// Nodes are named by their ids.
pub struct File(Vec<Node>);

impl File {
    pub fn new() -> Self {
        File(Vec::new()).node(ROOT, "synthetic", "", 0)
    }

    /// A root, a list that holds two items and shares a string with one, and a function.
    pub fn sample() -> Self {
        File::new()
            .object(3, "List", 100, ROOT)
            .object(5, "Item", 20, 3)
            .object(7, "Item", 30, 5)
            .node(9, "string", "café 🦀", 7)
            .node(11, "closure", "main", 64)
            .edge(3, "element", "4", 9)
            .edge(7, "property", "text", 9)
            .edge(ROOT, "internal", "entry", 11)
    }

    pub fn node(mut self, id: u32, kind: &'static str, name: &str, size: u64) -> Self {
        self.0.push(Node { id, kind, name: name.into(), size, edges: Vec::new() });
        self
    }

    /// An object in the `next` property of `owner`.
    pub fn object(self, id: u32, name: &str, size: u64, owner: u32) -> Self {
        self.node(id, "object", name, size).edge(owner, "property", "next", id)
    }

    pub fn edge(mut self, from: u32, kind: &'static str, label: &str, to: u32) -> Self {
        let from = self.place(from);
        self.0[from].edges.push((kind, label.into(), to));
        self
    }

    fn place(&self, id: u32) -> usize {
        self.0.iter().position(|node| node.id == id).unwrap()
    }

    /// With the fields of Node 20.
    pub fn json(&self) -> Value {
        let fields =
            ["type", "name", "id", "self_size", "edge_count", "trace_node_id", "detachedness"];
        self.with_fields(&fields)
    }

    pub fn with_fields(&self, fields: &[&str]) -> Value {
        let index = |kinds: &[&str], kind| kinds.iter().position(|&k| k == kind).unwrap() as u64;
        let (mut nodes, mut edges, mut strings) = (Vec::new(), Vec::new(), Vec::new());
        let mut string = |text: &str| {
            strings.push(text.to_owned());
            strings.len() as u64 - 1
        };
        for node in &self.0 {
            nodes.extend(fields.iter().map(|&field| match field {
                "type" => index(&NODE_KINDS, node.kind),
                "name" => string(&node.name),
                "id" => node.id.into(),
                "self_size" => node.size,
                "edge_count" => node.edges.len() as u64,
                _ => 0,
            }));
            for (kind, label, to) in &node.edges {
                let label = label.parse().unwrap_or_else(|_| string(label));
                let offset = self.place(*to) * fields.len();
                edges.extend([index(&EDGE_KINDS, kind), label, offset as u64]);
            }
        }
        let field_type = |&field| if field == "type" { json!(NODE_KINDS) } else { json!("number") };
        let meta = json!({
            "node_fields": fields,
            "node_types": fields.iter().map(field_type).collect::<Value>(),
            "edge_fields": ["type", "name_or_index", "to_node"],
            "edge_types": [EDGE_KINDS, "string_or_number", "node"],
        });
        json!({
            "snapshot": { "meta": meta, "node_count": self.0.len(), "edge_count": edges.len() / 3 },
            "nodes": nodes,
            "edges": edges,
            "strings": strings,
        })
    }

    pub fn text(&self) -> String {
        in_order(&self.json(), ["snapshot", "nodes", "edges", "strings"])
    }
}

pub fn in_order(json: &Value, keys: [&str; 4]) -> String {
    format!("{{{}}}", keys.map(|key| format!("\"{key}\":{}", json[key])).join(",\n"))
}
