//! Checks a heap's graph against its model.
//!
//! A collector may find a death late, and one that counts or has generations may find only some of
//! the deaths at a time. So each check gives a range, which only `collect` narrows to a point.

use std::collections::{BTreeMap, BTreeSet};
use std::{iter, mem};

use sump::{Gc, Mutator};

use super::graph::{Graph, Pointer};
use super::model::{Fate, Id};
use crate::setup::Setup;

impl Graph {
    /// What a complete collection keeps, given `more` roots.
    fn kept(&self, setup: Setup, more: &BTreeSet<Id>) -> BTreeSet<Id> {
        match (setup.frees_garbage(), setup.frees_cycles()) {
            (false, _) => self.model.everything(),
            (true, false) => self.model.counted(more),
            (true, true) => self.model.traced(more),
        }
    }

    /// Checks that only garbage has died, or after a `complete` collection that all of it has.
    pub fn check_deaths(&mut self, setup: Setup, complete: bool) {
        let kept = self.kept(setup, &self.model.registered);
        let (dead, doomed) = (self.deaths.sorted(), self.model.mortals_outside(&kept));
        if complete {
            assert_eq!(dead, doomed);
            self.model.doom(Fate::Cleared, |target| !kept.contains(target));
            self.model.entries.retain(|(_, key), _| kept.contains(key));
        } else {
            assert_eq!(dead.iter().find(|id| doomed.binary_search(id).is_err()), None);
        }
    }

    /// Checks that no weak edge was cleared while its target was `reachable`.
    fn check_missing(&mut self, reachable: &BTreeSet<Id>) {
        assert_eq!(mem::take(&mut self.missing).intersection(reachable).next(), None);
    }

    /// Empties the finalizer's queue, roots one node in `period`, and says how many there were.
    pub fn finalize(
        &mut self,
        m: Mutator<'_>,
        setup: Setup,
        period: usize,
        complete: bool,
    ) -> usize {
        let queued = Vec::from_iter(iter::from_fn(|| self.finalizer.get(m).pop(m)));
        let (ids, reachable) =
            (queued.iter().map(|node| node.id).collect(), self.model.reachable());
        self.model.forsaken.extend(self.model.registered.difference(&reachable));
        for node in &queued {
            assert!(self.model.registered.remove(&node.id), "node {} was not due", node.id);
            assert!(self.model.forsaken.remove(&node.id), "node {} is in use", node.id);
        }
        if complete {
            // One that another queued node reaches may have to wait for its turn.
            assert!(self.model.registered.is_subset(&self.kept(setup, &ids)));
        }
        self.check_missing(&reachable);
        self.model.doom(Fate::Lapsed, |target| !reachable.contains(target));
        self.model.doom(Fate::Cleared, |target| ids.contains(target));
        queued
            .iter()
            .filter(|node| (node.id as usize).is_multiple_of(period))
            .for_each(|&node| self.root(m, node));
        queued.len()
    }

    /// Walks the heap, and checks that it has the model's edges and one object for each node.
    pub fn compare(&mut self, m: Mutator<'_>) {
        let mut pending = Vec::from_iter(self.roots.iter().map(|root| root.get(m)));
        assert_eq!(Vec::from_iter(pending.iter().map(|node| node.id)), self.model.roots);
        for ((pin, address), &id) in self.pins.iter().zip(&self.model.pins) {
            assert_eq!((pin.get(m).id, Gc::as_ptr(pin.get(m)).addr()), (id, *address));
            pending.push(pin.get(m));
        }

        let (mut seen, mut entries) = (BTreeMap::new(), self.model.entries.clone());
        while !pending.is_empty() {
            while let Some(node) = pending.pop() {
                match seen.insert(node.id, node) {
                    Some(twin) => assert!(Gc::ptr_eq(twin, node), "two of node {}", node.id),
                    None => pending.extend(self.compare_node(m, node)),
                }
            }
            entries.retain(|(map, key), &mut id| {
                let (Some(map), Some(&key)) = (seen.get(map), seen.get(key)) else { return true };
                let value = *map.map.get(m, key).expect("an entry is missing");
                assert_eq!(value.id, id);
                pending.push(value);
                false
            });
        }

        let reachable = BTreeSet::from_iter(seen.keys().copied());
        self.check_missing(&reachable);
        for (&id, node) in &seen {
            let least = self.model.keys(id).filter(|key| reachable.contains(key)).count();
            assert!((least..=self.model.keys(id).count()).contains(&node.map.len()), "map {id}");
        }
    }

    /// Checks one node, and returns the targets of its strong edges.
    fn compare_node<'gc>(&mut self, m: Mutator<'gc>, node: Pointer<'gc>) -> Vec<Pointer<'gc>> {
        node.check_contents();
        if let Some(&hash) = self.hashes.get(&node.id) {
            assert_eq!(Gc::identity_hash(node), hash, "node {}", node.id);
        }
        if let Some(weak) = node.weak_cell.get() {
            let twin = self.upgrade(m, node.id).map(Gc::as_ptr);
            let edges = [weak.upgrade(m), node.weak_member.get(m)];
            assert_eq!(edges.map(|edge| edge.map(Gc::as_ptr)), [twin; 2], "node {}", node.id);
        }
        let edges = node.edges(m);
        let found = Vec::from_iter(edges.iter().map(|(&slot, target)| (slot, target.id)));
        assert_eq!(found, Vec::from_iter(self.model.edges(node.id)), "node {}", node.id);
        edges.into_values().collect()
    }
}
