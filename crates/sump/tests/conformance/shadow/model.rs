//! The graph that the heap should hold, as plain numbers.

use std::collections::{BTreeMap, BTreeSet};

use super::node::Slot;

pub type Id = u64;

/// What a weak edge may answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// It is cleared only if its target is unreachable.
    Faithful,
    /// Its target was unreachable, and may have been resurrected since.
    Lapsed,
    Cleared,
}

#[derive(Default)]
pub struct Model {
    pub roots: Vec<Id>,
    pub pins: Vec<Id>,
    /// The nodes that the finalizer has yet to hand back.
    pub registered: BTreeSet<Id>,
    /// Those of them that have been unreachable. A cycle queues its dead over several safepoints,
    /// so the program may resurrect one through another before it is handed back.
    pub forsaken: BTreeSet<Id>,
    /// Each holder's weak edge.
    pub weak: BTreeMap<Id, (Id, Fate)>,
    /// The values in weak maps, by map and key.
    pub entries: BTreeMap<(Id, Id), Id>,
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

    /// The keys in one node's weak map.
    pub fn keys(&self, map: Id) -> impl Iterator<Item = Id> {
        self.entries.range((map, 0)..=(map, Id::MAX)).map(|(&(_, key), _)| key)
    }

    /// The values whose map and key are both in `nodes`.
    fn values(&self, nodes: &BTreeSet<Id>) -> impl Iterator<Item = Id> {
        let entries = self.entries.iter();
        entries.filter(|((map, key), _)| nodes.contains(map) && nodes.contains(key)).map(|it| *it.1)
    }

    fn roots_and<'a>(&'a self, more: &'a BTreeSet<Id>) -> impl Iterator<Item = Id> {
        self.roots.iter().chain(&self.pins).chain(more).copied()
    }

    /// What the program can reach without weak edges or the finalizer.
    pub fn reachable(&self) -> BTreeSet<Id> {
        self.traced(&BTreeSet::new())
    }

    /// What tracing keeps, given `more` roots.
    pub fn traced(&self, more: &BTreeSet<Id>) -> BTreeSet<Id> {
        let (mut reached, mut pending) = (BTreeSet::new(), Vec::from_iter(self.roots_and(more)));
        while !pending.is_empty() {
            while let Some(id) = pending.pop() {
                if reached.insert(id) {
                    pending.extend(self.edges(id).map(|(_, to)| to));
                }
            }
            pending.extend(self.values(&reached).filter(|value| !reached.contains(value)));
        }
        reached
    }

    /// What counting keeps, given `more` roots: also cycles, and what they reach.
    pub fn counted(&self, more: &BTreeSet<Id>) -> BTreeSet<Id> {
        let mut kept = self.everything();
        loop {
            let targets = kept.iter().flat_map(|&id| self.edges(id)).map(|(_, to)| to);
            let referenced =
                BTreeSet::from_iter(targets.chain(self.values(&kept)).chain(self.roots_and(more)));
            if referenced == kept {
                return kept;
            }
            kept = referenced;
        }
    }

    /// Gives `fate` to the weak edges whose targets are `affected`, unless they are cleared.
    pub fn doom(&mut self, fate: Fate, affected: impl Fn(&Id) -> bool) {
        for (target, old) in self.weak.values_mut() {
            if affected(target) && *old != Fate::Cleared {
                *old = fate;
            }
        }
    }

    /// The nodes with destructors that are not in `kept`, in ascending order.
    pub fn mortals_outside(&self, kept: &BTreeSet<Id>) -> Vec<Id> {
        self.mortals.difference(kept).copied().collect()
    }

    /// Every node that was ever made.
    pub fn everything(&self) -> BTreeSet<Id> {
        BTreeSet::from_iter(0..self.nodes.len() as Id)
    }
}
