//! A heap as the nodes and edges of a snapshot. Only the rare things are stored: an object's edges
//! are found again each time that they are needed.
//!
//! The nodes are, in order: the root, the synthetic *groups* of roots, the objects, and the memory
//! that objects own outside the heap.

use std::collections::BTreeMap;

use foldhash::HashMap;
use sump_core::gc::{LiveSet, RootEntry, RootKind};
use sump_core::object::{Depth, Finding, Inspector, Label, Object};

use super::names::{Name, Names};
use super::notes::{Notes, part_name};

/// The name of the group of roots that another heap holds.
pub(super) const FOREIGN_ROOTS: &str = "(Foreign roots)";

/// A synthetic node, and the objects that it keeps alive.
pub(super) struct Group {
    pub name: String,
    pub targets: Vec<Object>,
}

/// How an edge is shown.
#[derive(Clone, Copy)]
pub(super) enum Edge {
    Strong(Label),
    Weak,
    /// A root that the object holds. Its group keeps the target alive too.
    Root(Label),
    /// One of the two edges to an ephemeron's value.
    Ephemeron {
        key: Object,
        value: Object,
        table: Object,
    },
    /// To memory outside the heap, by its index.
    Owns(u32),
}

pub(super) struct Graph {
    pub groups: Vec<Group>,
    pub objects: LiveSet,
    pub notes: Notes,
    /// The target of each root that an object holds, by the address of its slot.
    held_roots: HashMap<usize, Object>,
}

impl Graph {
    /// # Safety
    ///
    /// As for [`LiveSet::reachable_from`].
    pub unsafe fn new(roots: Vec<RootEntry>, names: &mut Names) -> Self {
        let mut notes = Notes::default();
        // SAFETY: the caller's promise.
        let objects = unsafe {
            LiveSet::reachable_from(
                roots.iter().map(|root| root.target),
                Depth::Thorough,
                |object, label, found| {
                    notes.take(object, label, found, names);
                },
            )
        };

        let mut holders = HashMap::<usize, Vec<String>>::default();
        for (&object, note) in &notes.by_object {
            for &(label, slot) in &note.roots {
                // SAFETY: only an object that has been inspected holds a root.
                holders.entry(slot).or_default().push(unsafe { part_name(object, label) });
            }
        }
        let (mut groups, mut held_roots) = (BTreeMap::<_, Vec<_>>::new(), HashMap::default());
        let mut by_kind = BTreeMap::<_, Vec<_>>::new();
        for root in roots {
            let holders = holders.remove(&root.slot).unwrap_or_default();
            if holders.len() < root.handles as usize {
                by_kind.entry(group_name(root.kind)).or_default().push(root.target);
            }
            for holder in holders {
                groups.entry(format!("(Roots stored in {holder})")).or_default().push(root.target);
                held_roots.insert(root.slot, root.target);
            }
        }
        let groups =
            by_kind.into_iter().map(|(name, targets)| (name.to_owned(), targets)).chain(groups);
        let groups = groups.map(|(name, targets)| Group { name, targets }).collect();
        Graph { groups, objects, notes, held_roots }
    }

    pub fn node_count(&self) -> usize {
        1 + self.groups.len() + self.objects.len() + self.notes.owned.len()
    }

    /// The node of an object, unless it is dead.
    #[inline]
    pub fn node_of(&self, object: Object) -> Option<u32> {
        Some(1 + self.groups.len() as u32 + self.objects.position(object)?)
    }

    /// The name that an object gives itself, or else its type's.
    ///
    /// # Safety
    ///
    /// The object is alive.
    #[inline]
    pub unsafe fn name_of(&self, object: Object, names: &mut Names) -> Name {
        let own = self.notes.by_object.get(&object).and_then(|note| note.name);
        // SAFETY: the caller's promise.
        own.unwrap_or_else(|| names.of_type(unsafe { object.header().descriptor() }))
    }

    /// Visits each edge of a live object, with the node that it leads to.
    ///
    /// # Safety
    ///
    /// The promise of `new` still holds.
    #[inline]
    pub unsafe fn for_each_edge(&self, object: Object, mut visit: impl FnMut(Edge, u32)) {
        let mut to_object = |edge, target| {
            if let Some(node) = self.node_of(target) {
                visit(edge, node);
            }
        };
        let report = |label, finding: Finding<'_>| match finding {
            Finding::Edge(target) => to_object(Edge::Strong(label), target),
            Finding::Weak(target) | Finding::Awaited(target) => to_object(Edge::Weak, target),
            Finding::Ephemeron { key, value } if self.objects.contains(key) => {
                to_object(Edge::Ephemeron { key, value, table: object }, value);
            }
            _ => {}
        };
        // SAFETY: the caller's promise.
        unsafe { Inspector::inspect(object, Depth::Edges, report) };

        let Some(note) = self.notes.by_object.get(&object) else { return };
        for &(table, value) in &note.values {
            to_object(Edge::Ephemeron { key: object, value, table }, value);
        }
        for (label, slot) in &note.roots {
            self.held_roots.get(slot).inspect(|&&target| to_object(Edge::Root(*label), target));
        }
        let first_owned = (self.node_count() - self.notes.owned.len()) as u32;
        note.owned.clone().for_each(|index| visit(Edge::Owns(index), first_owned + index));
    }
}

fn group_name(kind: RootKind) -> &'static str {
    match kind {
        RootKind::Plain => "(Roots)",
        RootKind::Pinned => "(Pinned)",
        RootKind::Send => "(Send roots)",
        RootKind::Stack => "(Root stacks)",
        RootKind::Weak => "(Weak roots)",
        RootKind::Handle => "(Active handles)",
        RootKind::Foreign => FOREIGN_ROOTS,
    }
}
