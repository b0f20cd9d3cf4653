//! The graph that the heap should hold, as plain numbers.

use std::collections::{BTreeMap, BTreeSet};

use super::node::Slot;

pub type Id = u64;

#[derive(Default)]
pub struct Model {
    pub roots: Vec<Id>,
    /// Every node that was ever made, by its number.
    nodes: Vec<BTreeMap<Slot, Id>>,
    /// The nodes that have a destructor.
    mortals: BTreeSet<Id>,
}

impl Model {
    pub fn add(&mut self, has_destructor: bool) -> Id {
        let id = self.nodes.len() as Id;
        self.nodes.push(BTreeMap::new());
        self.mortals.extend(has_destructor.then_some(id));
        id
    }

    pub fn set(&mut self, from: Id, slot: Slot, to: Option<Id>) {
        let edges = &mut self.nodes[from as usize];
        match to {
            Some(to) => edges.insert(slot, to),
            None => edges.remove(&slot),
        };
    }

    pub fn edges(&self, from: Id) -> impl Iterator<Item = (Slot, Id)> {
        self.nodes[from as usize].iter().map(|(&slot, &to)| (slot, to))
    }

    /// What tracing keeps.
    pub fn reachable(&self) -> BTreeSet<Id> {
        let (mut reached, mut pending) = (BTreeSet::new(), self.roots.clone());
        while let Some(id) = pending.pop() {
            if reached.insert(id) {
                pending.extend(self.edges(id).map(|(_, to)| to));
            }
        }
        reached
    }

    /// What counting keeps: also cycles, and what they reach.
    pub fn referenced(&self) -> BTreeSet<Id> {
        let mut kept = BTreeSet::from_iter(0..self.nodes.len() as Id);
        loop {
            let targets = kept.iter().flat_map(|&id| self.edges(id)).map(|(_, to)| to);
            let referenced = BTreeSet::from_iter(targets.chain(self.roots.iter().copied()));
            if referenced == kept {
                return kept;
            }
            kept = referenced;
        }
    }

    /// The nodes with destructors that are not in `kept`, in ascending order.
    pub fn mortals_outside(&self, kept: &BTreeSet<Id>) -> Vec<Id> {
        self.mortals.difference(kept).copied().collect()
    }
}
