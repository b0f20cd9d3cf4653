//! The shortest retaining path from the root to an object.

use std::collections::VecDeque;
use std::{fmt, iter};

use anyhow::{Context, Result, bail, ensure};
use serde::Serialize;

use super::heap::Heap;
use super::report::{Object, cut, text};
use super::types::Types;
use crate::snapshot::{EdgeKind, Label, ROOT, Snapshot};

/// A longer path, as down a linked list, keeps half this many steps at each end.
const MOST_STEPS: usize = 100;

#[derive(Clone)]
pub enum Target {
    Id(u64),
    Type(String),
}

impl From<&str> for Target {
    fn from(word: &str) -> Self {
        let id = word.strip_prefix('@').unwrap_or(word).parse();
        id.map_or_else(|_| Target::Type(word.to_owned()), Target::Id)
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Id(id) => write!(f, "@{id}"),
            Self::Type(name) => f.write_str(name),
        }
    }
}

impl Target {
    /// For each node, whether it is meant.
    fn select(&self, Snapshot { nodes, .. }: &Snapshot, types: &Types) -> Result<Vec<bool>> {
        let selected: Vec<_> = match self {
            Self::Id(id) => nodes.all().map(|node| u64::from(nodes.id(node)) == *id).collect(),
            Self::Type(name) => {
                let wanted = find_type(types, name)?;
                nodes.all().map(|node| types.of(nodes, node) == wanted).collect()
            }
        };
        ensure!(selected.contains(&true), "the snapshot has no object {self}");
        Ok(selected)
    }
}

fn find_type(types: &Types, wanted: &str) -> Result<usize> {
    const MOST_HINTS: usize = 5;
    const LONGEST_HINT: usize = 60;

    if let Some(index) = (0..types.count()).find(|&index| types.name(index) == wanted.as_bytes()) {
        return Ok(index);
    }
    let part = wanted.to_lowercase();
    let names = (0..types.count()).map(|index| text(types.name(index)));
    let alike = names.filter(|name| name.to_lowercase().contains(&part)).take(MOST_HINTS);
    let hints: Vec<_> = alike.map(|name| format!("`{}`", cut(&name, LONGEST_HINT))).collect();
    let hint = if hints.is_empty() { "" } else { "; it has " };
    bail!("the snapshot has no type `{wanted}`{hint}{}", hints.join(", "))
}

/// A path that has been found, before retained sizes are known.
pub struct Route {
    target: String,
    length: usize,
    /// Each step's depth, edge and node.
    steps: Vec<(usize, Label, u32)>,
}

#[derive(Serialize)]
pub struct Path {
    pub target: String,
    /// In edges, with those that `steps` leaves out.
    pub length: usize,
    pub steps: Vec<Step>,
}

#[derive(Serialize)]
pub struct Step {
    pub depth: usize,
    pub edge: String,
    #[serde(flatten)]
    pub object: Object,
}

impl Route {
    /// Prefers the edges that dominators count, so that the path explains the retained sizes.
    pub fn find(
        snapshot: &Snapshot,
        types: &Types,
        essential: &[bool],
        target: &Target,
    ) -> Result<Self> {
        let edges = &snapshot.edges;
        let goals = target.select(snapshot, types)?;
        let path = search(snapshot, &goals, |edge| essential[edge])
            .or_else(|| search(snapshot, &goals, |edge| edges.kind(edge) != EdgeKind::Weak))
            .with_context(|| format!("nothing retains {target}: no strong path leads to it"))?;

        let length = path.len();
        let steps = (1..).zip(path.into_iter().rev().map(|edge| edge as usize));
        let steps = steps
            .filter(|&(depth, _)| depth <= MOST_STEPS / 2 || length - depth < MOST_STEPS / 2)
            .map(|(depth, edge)| (depth, edges.label(edge), edges.target(edge)));
        Ok(Route { target: target.to_string(), length, steps: steps.collect() })
    }

    pub fn describe(self, heap: &Heap) -> Path {
        let steps = self.steps.into_iter().map(|(depth, label, node)| {
            let edge = match label {
                Label::Index(index) => format!("[{index}]"),
                Label::Name(name) => text(heap.strings.get(name)),
            };
            Step { depth, edge, object: Object::new(heap, node) }
        });
        Path { target: self.target, length: self.length, steps: steps.collect() }
    }
}

/// Searches breadth first. Returns the edges from the nearest goal back to the root.
fn search(snapshot: &Snapshot, goals: &[bool], follow: impl Fn(usize) -> bool) -> Option<Vec<u32>> {
    const UNSEEN: u32 = u32::MAX;

    let edges = &snapshot.edges;
    let mut came_by = vec![UNSEEN; goals.len()];
    let mut queue = VecDeque::from([ROOT]);
    while let Some(node) = queue.pop_front() {
        if goals[node as usize] {
            let edge_to = |node: u32| (node != ROOT).then(|| came_by[node as usize]);
            let previous = |&edge: &u32| edge_to(edges.owner(edge as usize));
            return Some(iter::successors(edge_to(node), previous).collect());
        }
        for edge in edges.of(node).filter(|&edge| follow(edge)) {
            let target = edges.target(edge);
            if target != ROOT && came_by[target as usize] == UNSEEN {
                came_by[target as usize] = edge as u32;
                queue.push_back(target);
            }
        }
    }
    None
}
