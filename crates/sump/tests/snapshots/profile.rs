//! Reads a heap snapshot with serde_json, taking every offset from its `meta`.

use serde_json::Value;
use sump::Heap;

#[derive(Debug)]
pub struct Node {
    pub kind: String,
    pub name: String,
    pub id: u64,
    pub size: u64,
    pub detachedness: u64,
    pub edges: Vec<Edge>,
}

#[derive(Debug)]
pub struct Edge {
    pub kind: String,
    /// A number, for an element.
    pub name: String,
    pub to: usize,
}

pub struct Profile {
    pub nodes: Vec<Node>,
}

impl Profile {
    pub fn of(heap: &mut Heap) -> Self {
        let mut bytes = Vec::new();
        heap.write_heap_snapshot(&mut bytes).unwrap();
        Self::parse(&bytes)
    }

    /// Also checks the counts, and that ids are unique.
    pub fn parse(bytes: &[u8]) -> Self {
        let file: Value = serde_json::from_slice(bytes).unwrap();
        let (meta, strings) = (&file["snapshot"]["meta"], &file["strings"]);
        let text = |list: &Value, index: u64| list[index as usize].as_str().unwrap().to_owned();
        let rows = |table: &str| {
            let fields = meta[format!("{table}_fields")].as_array().unwrap();
            let rows = file[format!("{table}s")].as_array().unwrap().chunks(fields.len());
            assert_eq!(file["snapshot"][format!("{table}_count")], rows.len());
            rows.map(move |row| {
                move |field| {
                    row[fields.iter().position(|it| it == field).unwrap()].as_u64().unwrap()
                }
            })
        };
        let width = meta["node_fields"].as_array().unwrap().len();
        let mut edges = rows("edge").map(|edge| {
            let (kind, name) = (text(&meta["edge_types"][0], edge("type")), edge("name_or_index"));
            let name = if kind == "element" { name.to_string() } else { text(strings, name) };
            Edge { kind, name, to: edge("to_node") as usize / width }
        });
        let nodes = Vec::from_iter(rows("node").map(|node| Node {
            kind: text(&meta["node_types"][0], node("type")),
            name: text(strings, node("name")),
            id: node("id"),
            size: node("self_size"),
            detachedness: node("detachedness"),
            edges: edges.by_ref().take(node("edge_count") as usize).collect(),
        }));
        assert!(edges.next().is_none(), "an edge has no owner");
        let ids = std::collections::HashSet::<_>::from_iter(nodes.iter().map(|node| node.id));
        assert_eq!(ids.len(), nodes.len(), "two nodes share an id");
        Profile { nodes }
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Node> {
        self.nodes.iter().filter(move |node| node.name == name)
    }

    #[track_caller]
    pub fn only<'a>(&'a self, name: &'a str) -> &'a Node {
        match Vec::from_iter(self.all(name))[..] {
            [node] => node,
            _ => panic!("there is not just one {name:?} in {:#?}", self.nodes),
        }
    }

    /// Each edge of the only node of this name, as `kind name -> target`.
    #[track_caller]
    pub fn edges(&self, name: &str) -> Vec<String> {
        let show =
            |edge: &Edge| format!("{} {} -> {}", edge.kind, edge.name, self.nodes[edge.to].name);
        self.only(name).edges.iter().map(show).collect()
    }
}
