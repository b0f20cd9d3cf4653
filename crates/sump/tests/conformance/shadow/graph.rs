//! Makes each edit to a graph in a heap and to its model.

use std::collections::{BTreeMap, BTreeSet};

use sump::{Finalizer, Gc, Mutator, Pinned, Root, Weak, WeakRoot};

use super::model::{Fate, Id, Model};
use super::node::{Kind, Node, Slot};
use super::script::{Choice, Edit, Path};
use crate::fixtures::Deaths;

pub type Pointer<'gc> = Gc<'gc, Node<'gc>>;

/// A graph in a heap, and its shadow.
pub struct Graph {
    pub roots: Vec<Root<Node<'static>>>,
    /// With the address that each was pinned at.
    pub pins: Vec<(Pinned<Node<'static>>, usize)>,
    pub finalizer: Root<Finalizer<'static, Node<'static>>>,
    /// A twin of each holder's weak edges.
    pub weak_roots: BTreeMap<Id, WeakRoot<Node<'static>>>,
    /// The map and the key of each entry that was made.
    associations: Vec<[WeakRoot<Node<'static>>; 2]>,
    pub hashes: BTreeMap<Id, u64>,
    /// The targets of faithful edges that were found cleared, which must prove unreachable.
    pub missing: BTreeSet<Id>,
    pub model: Model,
    pub deaths: Deaths,
}

impl Graph {
    pub fn new(m: Mutator<'_>) -> Self {
        Graph {
            roots: Vec::new(),
            pins: Vec::new(),
            finalizer: m.root(m.alloc(Finalizer::<Node<'_>>::new())),
            weak_roots: BTreeMap::new(),
            associations: Vec::new(),
            hashes: BTreeMap::new(),
            missing: BTreeSet::new(),
            model: Model::default(),
            deaths: Deaths::default(),
        }
    }

    /// Roots a full tree of 85 nodes.
    pub fn plant(&mut self, m: Mutator<'_>) {
        let slots = [Slot::Member, Slot::RefCell, Slot::Vector(1), Slot::MemberInBox];
        let mut nodes = Vec::new();
        for at in 0..85usize {
            nodes.push(self.add(m, Kind { has_destructor: at < 21, has_row: false }, None));
            match at.checked_sub(1) {
                Some(edge) => self.link(m, nodes[edge / 4], slots[edge % 4], Some(nodes[at])),
                None => self.root(m, nodes[at]),
            }
        }
    }

    /// Follows `path` in both graphs, for as long as it has edges to follow.
    fn follow<'gc>(&self, m: Mutator<'gc>, path: &Path) -> Option<Pointer<'gc>> {
        let root = path.root.among(self.roots.len())?;
        let mut node = self.roots[root].get(m);
        assert_eq!(node.id, self.model.roots[root]);
        for turn in &path.turns {
            let edges = Vec::from_iter(self.model.edges(node.id));
            if let Some(edge) = turn.among(edges.len()) {
                let (slot, target) = edges[edge];
                node = node.get(m, slot).expect("an edge is missing");
                assert_eq!(node.id, target);
            }
        }
        Some(node)
    }

    fn add<'gc>(&mut self, m: Mutator<'gc>, kind: Kind, fixed: Option<&Path>) -> Pointer<'gc> {
        let fixed = fixed.and_then(|path| self.follow(m, path));
        let id = self.model.add(kind.has_destructor);
        self.model.set(id, Slot::Fixed, fixed.map(|fixed| fixed.id));
        Node::new(m, id, kind, fixed, &self.deaths)
    }

    fn link<'gc>(
        &mut self,
        m: Mutator<'gc>,
        from: Pointer<'gc>,
        slot: Slot,
        to: Option<Pointer<'gc>>,
    ) {
        let slot = from.nearest(slot);
        from.set(m, slot, to);
        self.model.set(from.id, slot, to.map(|to| to.id));
    }

    /// Clears one of a node's mutable edges, and returns its target.
    fn cut<'gc>(&mut self, m: Mutator<'gc>, from: &Path, edge: &Choice) -> Option<Pointer<'gc>> {
        let from = self.follow(m, from)?;
        let slots = self.model.edges(from.id).map(|(slot, _)| slot);
        let slots = Vec::from_iter(slots.filter(|&slot| slot != Slot::Fixed));
        let slot = slots[edge.among(slots.len())?];
        let target = from.get(m, slot);
        self.link(m, from, slot, None);
        target
    }

    pub fn root<'gc>(&mut self, m: Mutator<'gc>, node: Pointer<'gc>) {
        self.roots.push(m.root(node));
        self.model.roots.push(node.id);
    }

    /// Reads the weak root that is `holder`'s twin, and checks its answer.
    pub fn upgrade<'gc>(&mut self, m: Mutator<'gc>, holder: Id) -> Option<Pointer<'gc>> {
        let found = self.weak_roots[&holder].get(m);
        let (target, fate) = self.model.weak.get_mut(&holder).unwrap();
        match found {
            Some(node) => assert_eq!((node.id, *fate == Fate::Cleared), (*target, false)),
            None => {
                self.missing.extend((*fate == Fate::Faithful).then_some(*target));
                *fate = Fate::Cleared;
            }
        }
        found
    }

    /// Makes `edit`, or returns `None` if the graph has nothing to make it on.
    pub fn edit(&mut self, m: Mutator<'_>, edit: &Edit) -> Option<()> {
        match edit {
            Edit::Add { parent, slot, fixed, kind } => {
                let node = self.add(m, *kind, fixed.as_ref());
                match parent.as_ref().and_then(|path| self.follow(m, path)) {
                    Some(parent) => self.link(m, parent, *slot, Some(node)),
                    None => self.root(m, node),
                }
            }
            Edit::Link { from, slot, to } => {
                self.link(m, self.follow(m, from)?, *slot, self.follow(m, to));
            }
            Edit::Cut { from, edge } => _ = self.cut(m, from, edge)?,
            Edit::Move { from, edge, to, slot } => {
                let target = self.cut(m, from, edge)?;
                self.link(m, self.follow(m, to)?, *slot, Some(target));
            }
            Edit::Reallocate(path) => self.follow(m, path)?.reallocate(m),
            Edit::Root(path) => self.root(m, self.follow(m, path)?),
            Edit::Unroot(which) => {
                let index = which.among(self.roots.len())?;
                self.roots.swap_remove(index);
                self.model.roots.swap_remove(index);
            }
            Edit::Watch { from, to } => {
                let (from, to) = (self.follow(m, from)?, self.follow(m, to)?);
                from.weak_member.set(m, Some(to));
                from.weak_cell.set(m, Some(Weak::new(m, to)));
                self.weak_roots.insert(from.id, m.weak_root(to));
                self.model.weak.insert(from.id, (to.id, Fate::Faithful));
            }
            Edit::Upgrade(which) => {
                let holder = *self.weak_roots.keys().nth(which.among(self.weak_roots.len())?)?;
                let node = self.upgrade(m, holder)?;
                self.root(m, node);
            }
            Edit::Associate { map, key, fixed } => {
                let (map, key) = (self.follow(m, map)?, self.follow(m, key)?);
                let value =
                    self.add(m, Kind { has_destructor: true, has_row: false }, fixed.as_ref());
                let old = map.map.insert(m, key, value).map(|old| old.id);
                assert_eq!(old, self.model.entries.insert((map.id, key.id), value.id));
                self.associations.push([map, key].map(|node| m.weak_root(node)));
            }
            Edit::Dissociate(which) => {
                let [map, key] =
                    self.associations.swap_remove(which.among(self.associations.len())?);
                let (map, key) = (map.get(m)?, key.get(m)?);
                let value = map.map.remove(m, key).map(|value| *value);
                assert_eq!(value.map(|it| it.id), self.model.entries.remove(&(map.id, key.id)));
                self.root(m, value?);
            }
            Edit::Register(path) => {
                // Whether a forsaken node is still registered depends on the point in the cycle.
                let node =
                    self.follow(m, path).filter(|it| !self.model.forsaken.contains(&it.id))?;
                self.finalizer.get(m).register(m, node);
                self.model.registered.insert(node.id);
            }
            Edit::Unregister(path) => {
                let node =
                    self.follow(m, path).filter(|it| !self.model.forsaken.contains(&it.id))?;
                let was_registered = self.finalizer.get(m).unregister(m, node);
                assert_eq!(was_registered, self.model.registered.remove(&node.id));
            }
            Edit::Pin(path) => {
                let node = self.follow(m, path)?;
                self.pins.push((m.pin(node), Gc::as_ptr(node).addr()));
                self.model.pins.push(node.id);
            }
            Edit::Unpin(which) => {
                let index = which.among(self.pins.len())?;
                let (pin, address) = self.pins.swap_remove(index);
                assert_eq!(Gc::as_ptr(pin.get(m)).addr(), address, "a pinned node moved");
                self.model.pins.swap_remove(index);
            }
            Edit::Hash(path) => {
                let node = self.follow(m, path)?;
                let hash = Gc::identity_hash(node);
                assert_eq!(*self.hashes.entry(node.id).or_insert(hash), hash);
            }
        }
        Some(())
    }
}
