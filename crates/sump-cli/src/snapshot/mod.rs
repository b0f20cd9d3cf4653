//! A heap snapshot in V8's `.heapsnapshot` format, held in columns that are smaller than its text.
//!
//! Nodes and edges are named by their places in the file. Reading checks every index, so the
//! rest of the program uses them freely.
//!
//! This module imports nothing from the rest of the crate, so that a fuzz target can compile it.

mod dominators;
mod header;
mod json;
mod packed;
mod read;
mod retention;

use std::collections::BTreeMap;
use std::io::Read;
use std::ops::Range;

use anyhow::Result;

pub use self::dominators::DominatorTree;
pub use self::packed::{Packed, Unpacked};

/// The node from which all that is alive can be reached.
pub const ROOT: u32 = 0;

pub struct Snapshot {
    pub nodes: Nodes,
    pub edges: Edges,
    pub strings: Strings,
}

impl Snapshot {
    /// Reads a snapshot's text, in UTF-8.
    pub fn read(text: impl Read) -> Result<Self> {
        read::snapshot(text)
    }
}

#[derive(Default)]
pub struct Nodes {
    /// The file's names for its kinds of node: `object`, `closure`, `synthetic` and so on.
    kind_names: Vec<String>,
    kinds: Vec<u8>,
    names: Vec<u32>,
    ids: Vec<u32>,
    /// `u32::MAX` stands for an entry of `huge_sizes`.
    sizes: Vec<u32>,
    huge_sizes: BTreeMap<u32, u64>,
    total_size: u64,
}

impl Nodes {
    pub fn all(&self) -> Range<u32> {
        0..self.ids.len() as u32
    }

    pub fn kind_names(&self) -> &[String] {
        &self.kind_names
    }

    /// An index into [`kind_names`](Self::kind_names).
    pub fn kind(&self, node: u32) -> usize {
        self.kinds[node as usize].into()
    }

    /// Whether this stands for a group of roots, and not for an object.
    pub fn is_synthetic(&self, node: u32) -> bool {
        self.kind_names[self.kind(node)] == "synthetic"
    }

    /// An index into the snapshot's strings.
    pub fn name(&self, node: u32) -> u32 {
        self.names[node as usize]
    }

    pub fn id(&self, node: u32) -> u32 {
        self.ids[node as usize]
    }

    pub fn size(&self, node: u32) -> u64 {
        match self.sizes[node as usize] {
            u32::MAX => self.huge_sizes[&node],
            size => size.into(),
        }
    }

    /// The sum of the sizes. It fits an `i64`, so no sum or difference of sizes overflows.
    pub fn total_size(&self) -> u64 {
        self.total_size
    }
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum EdgeKind {
    Element,
    Hidden,
    Internal,
    Shortcut,
    Weak,
    /// A property, a variable, or any other strong edge that has a name.
    Named,
}

pub enum Label {
    Index(u32),
    /// An index into the snapshot's strings.
    Name(u32),
}

pub struct Edges {
    graph: Graph,
    kinds: Vec<EdgeKind>,
    labels: Vec<u32>,
}

impl Edges {
    pub fn count(&self) -> usize {
        self.kinds.len()
    }

    /// The edges that leave `node`.
    pub fn of(&self, node: u32) -> Range<usize> {
        self.graph.edges(node)
    }

    /// The node that `edge` leaves.
    pub fn owner(&self, edge: usize) -> u32 {
        self.graph.starts.partition_point(|&start| start as usize <= edge) as u32 - 1
    }

    pub fn target(&self, edge: usize) -> u32 {
        self.graph.targets[edge]
    }

    pub fn kind(&self, edge: usize) -> EdgeKind {
        self.kinds[edge]
    }

    pub fn label(&self, edge: usize) -> Label {
        match self.kind(edge) {
            EdgeKind::Element | EdgeKind::Hidden => Label::Index(self.labels[edge]),
            _ => Label::Name(self.labels[edge]),
        }
    }
}

/// Bare edges, grouped by the node that they leave.
pub struct Graph {
    /// Where each node's edges start, and then where the last one's end.
    starts: Vec<u32>,
    targets: Vec<u32>,
}

impl Graph {
    fn node_count(&self) -> usize {
        self.starts.len() - 1
    }

    fn edges(&self, node: u32) -> Range<usize> {
        self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize
    }

    fn successors(&self, node: u32) -> &[u32] {
        &self.targets[self.edges(node)]
    }
}

/// Strings, end to end. They are whatever bytes the file held, and need not be UTF-8.
#[derive(Default)]
pub struct Strings {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Strings {
    pub fn count(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, index: u32) -> &[u8] {
        let start = index.checked_sub(1).map_or(0, |previous| self.ends[previous as usize]);
        &self.bytes[start..self.ends[index as usize]]
    }

    /// Returns the new string's index.
    pub fn push(&mut self, string: &[u8]) -> u32 {
        self.bytes.extend_from_slice(string);
        self.ends.push(self.bytes.len());
        self.ends.len() as u32 - 1
    }
}
