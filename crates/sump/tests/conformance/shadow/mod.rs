//! Random programs, run on a heap and on a model of its graph side by side.

mod model;
mod node;
mod script;

use std::cell::Cell;
use std::collections::BTreeMap;

use sump::{Gc, Heap, Mutator, Root};

use self::model::{Id, Model};
use self::node::{Node, Slot};
use self::script::{Edit, Path, Step};
use crate::fixtures::Deaths;
use crate::load::{Ballast, MIB, churn};
use crate::setup::{Setup, for_seeded_cases, on_every_setup};

/// A graph in a heap, and its shadow.
#[derive(Default)]
struct Graph {
    roots: Vec<Root<Node<'static>>>,
    model: Model,
    deaths: Deaths,
}

impl Graph {
    /// Follows `path` in both graphs, for as long as it has edges to follow.
    fn follow<'gc>(&self, m: Mutator<'gc>, path: &Path) -> Option<Gc<'gc, Node<'gc>>> {
        if self.roots.is_empty() {
            return None;
        }
        let mut node = path.root.get(&self.roots).get(m);
        assert_eq!(node.id, *path.root.get(&self.model.roots));
        for turn in &path.turns {
            let edges = Vec::from_iter(self.model.edges(node.id));
            if !edges.is_empty() {
                let &(slot, target) = turn.get(&edges);
                node = node.get(m, slot).expect("an edge is missing");
                assert_eq!(node.id, target);
            }
        }
        Some(node)
    }

    fn link<'gc>(
        &mut self,
        m: Mutator<'gc>,
        from: Gc<'gc, Node<'gc>>,
        slot: Slot,
        to: Option<Gc<'gc, Node<'gc>>>,
    ) {
        let slot = from.nearest(slot);
        from.set(m, slot, to);
        self.model.set(from.id, slot, to.map(|to| to.id));
    }

    fn root<'gc>(&mut self, m: Mutator<'gc>, node: Gc<'gc, Node<'gc>>) {
        self.roots.push(m.root(node));
        self.model.roots.push(node.id);
    }

    fn edit(&mut self, m: Mutator<'_>, edit: &Edit) {
        match edit {
            Edit::Add { parent, slot, fixed, kind } => {
                let fixed = fixed.as_ref().and_then(|path| self.follow(m, path));
                let id = self.model.add(kind.has_destructor);
                self.model.set(id, Slot::Fixed, fixed.map(|fixed| fixed.id));
                let node = Node::new(m, id, *kind, fixed, &self.deaths);
                match parent.as_ref().and_then(|path| self.follow(m, path)) {
                    Some(parent) => self.link(m, parent, *slot, Some(node)),
                    None => self.root(m, node),
                }
            }
            Edit::Link { from, slot, to } => {
                if let Some(from) = self.follow(m, from) {
                    self.link(m, from, *slot, self.follow(m, to));
                }
            }
            Edit::Cut { from, edge } => {
                let Some(from) = self.follow(m, from) else { return };
                let slots = self.model.edges(from.id).map(|(slot, _)| slot);
                let slots = Vec::from_iter(slots.filter(|&slot| slot != Slot::Fixed));
                if !slots.is_empty() {
                    self.link(m, from, *edge.get(&slots), None);
                }
            }
            Edit::Reallocate(path) => {
                if let Some(node) = self.follow(m, path) {
                    node.reallocate(m);
                }
            }
            Edit::Root(path) => {
                if let Some(node) = self.follow(m, path) {
                    self.root(m, node);
                }
            }
            Edit::Unroot(_) if self.roots.is_empty() => {}
            Edit::Unroot(which) => {
                let index = which.index(self.roots.len());
                self.roots.swap_remove(index);
                self.model.roots.swap_remove(index);
            }
        }
    }

    /// Walks the heap, and checks that it has the model's edges and one object for each node.
    fn compare(&self, m: Mutator<'_>) {
        let mut pending = Vec::from_iter(self.roots.iter().map(|root| root.get(m)));
        assert_eq!(Vec::from_iter(pending.iter().map(|node| node.id)), self.model.roots);
        let mut seen = BTreeMap::new();
        while let Some(node) = pending.pop() {
            if let Some(earlier) = seen.insert(node.id, node) {
                assert!(Gc::ptr_eq(earlier, node), "there are two of node {}", node.id);
                continue;
            }
            node.check_contents();
            let edges = node.edges(m);
            let found = Vec::from_iter(edges.iter().map(|(&slot, target)| (slot, target.id)));
            assert_eq!(found, Vec::from_iter(self.model.edges(node.id)), "node {}", node.id);
            pending.extend(edges.into_values());
        }
    }

    /// The nodes that a complete collection must have destroyed.
    fn must_be_dead(&self, setup: Setup) -> Vec<Id> {
        match (setup.frees_garbage(), setup.frees_cycles()) {
            (false, _) => Vec::new(),
            (true, false) => self.model.mortals_outside(&self.model.referenced()),
            (true, true) => self.model.mortals_outside(&self.model.reachable()),
        }
    }
}

/// Piles up survivors until the whole heap has been collected, or the pile is past all reason.
fn press(heap: &mut Heap) {
    let (before, mut ballast) = (heap.stats().major_collections, Ballast::default());
    let most = if heap.collector().properties().frees_cycles { 64 } else { 1 };
    for _ in 0..most {
        assert!(ballast.grow(heap, MIB));
        if heap.stats().major_collections > before {
            break;
        }
    }
    ballast.check(heap);
}

/// Runs `script`, and returns how many nodes died at safepoints.
fn run(setup: Setup, script: &[Step]) -> usize {
    let (mut heap, mut graph) = (setup.heap(), Graph::default());
    let (mut dead, mut died_at_safepoints) = (Vec::new(), 0);
    for step in script.iter().chain(&[Step::Compare, Step::Collect, Step::Compare]) {
        match step {
            Step::Mutate(edits) => heap.mutate(|m| edits.iter().for_each(|it| graph.edit(m, it))),
            Step::Churn => churn(&mut heap),
            Step::Press => press(&mut heap),
            Step::Collect => heap.collect(),
            Step::Compare => {
                heap.verify().unwrap();
                heap.mutate(|m| graph.compare(m));
            }
        }

        let (known, doomed) = (dead.len(), graph.must_be_dead(setup));
        dead = graph.deaths.sorted();
        if let Step::Collect = step {
            assert_eq!(dead, doomed);
        } else {
            assert!(dead.iter().all(|id| doomed.contains(id)), "{dead:?} died, of {doomed:?}");
            died_at_safepoints += dead.len() - known;
        }
    }
    drop(heap);
    graph.deaths.assert_are(graph.model.mortals_outside(&Default::default()));
    died_at_safepoints
}

#[test]
fn a_heap_agrees_with_a_model_of_its_graph() {
    on_every_setup(|setup| {
        let died_at_safepoints = Cell::new(0);
        for_seeded_cases(24, script::script(), |script| {
            died_at_safepoints.set(died_at_safepoints.get() + run(setup, &script));
        });
        // Or else the scripts have tested nothing but `collect`.
        assert_eq!(died_at_safepoints.get() > 0, setup.frees_garbage());
    });
}
