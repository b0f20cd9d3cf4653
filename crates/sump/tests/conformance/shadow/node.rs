//! A node that has every kind of edge.

use std::array;
use std::collections::BTreeMap;

use sump::{Gc, GcCell, GcRefCell, GcVec, Member, Mutator, Trace, Weak, WeakMap, WeakMember};

use super::model::Id;
use crate::fixtures::{Deaths, Token};

/// Enough edges to make a large object.
pub const ROW: usize = 2500;

type Edge<'gc> = Option<Gc<'gc, Node<'gc>>>;

/// Where in a node an edge is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    Fixed,
    Member,
    Cell,
    RefCell,
    Vector(usize),
    MemberInVector(usize),
    MemberInBox,
    MemberInRefCell(usize),
    MemberInRow(usize),
}

/// Which of its optional parts a node has.
#[derive(Clone, Copy, Debug)]
pub struct Kind {
    pub has_destructor: bool,
    pub has_row: bool,
}

#[derive(Trace)]
pub struct Node<'gc> {
    pub id: Id,
    fixed: Edge<'gc>,
    member: Member<'gc, Node<'gc>>,
    cell: GcCell<Edge<'gc>>,
    ref_cell: GcRefCell<Edge<'gc>>,
    vector: GcVec<'gc, Edge<'gc>>,
    members: GcVec<'gc, Member<'gc, Node<'gc>>>,
    owner: Option<Gc<'gc, Owner<'gc>>>,
    row: Option<Gc<'gc, [Member<'gc, Node<'gc>>; ROW]>>,
    pub weak_member: WeakMember<'gc, Node<'gc>>,
    pub weak_cell: GcCell<Option<Weak<'gc, Node<'gc>>>>,
    pub map: WeakMap<'gc, Node<'gc>, Gc<'gc, Node<'gc>>>,
}

/// The part of a node that owns memory outside the heap, and so has a destructor.
#[derive(Trace)]
struct Owner<'gc> {
    token: Token,
    name: String,
    boxed: Box<Member<'gc, Node<'gc>>>,
    members: GcRefCell<Vec<Member<'gc, Node<'gc>>>>,
}

impl<'gc> Node<'gc> {
    pub fn new(
        m: Mutator<'gc>,
        id: Id,
        kind: Kind,
        fixed: Edge<'gc>,
        deaths: &Deaths,
    ) -> Gc<'gc, Self> {
        let owner = || Owner {
            token: deaths.token(id),
            name: id.to_string(),
            boxed: Box::default(),
            members: GcRefCell::new(Vec::new()),
        };
        m.alloc(Node {
            id,
            fixed,
            member: Member::null(),
            cell: GcCell::new(None),
            ref_cell: GcRefCell::new(None),
            vector: GcVec::new(),
            members: GcVec::new(),
            owner: kind.has_destructor.then(|| m.alloc(owner())),
            row: kind.has_row.then(|| m.alloc(array::from_fn(|_| Member::null()))),
            weak_member: WeakMember::null(),
            weak_cell: GcCell::new(None),
            map: WeakMap::new(),
        })
    }

    /// `slot`, or another if this node lacks the part that it is in.
    pub fn nearest(&self, slot: Slot) -> Slot {
        match slot {
            Slot::MemberInBox | Slot::MemberInRefCell(_) if self.owner.is_none() => Slot::Member,
            Slot::MemberInRow(_) if self.row.is_none() => Slot::Cell,
            _ => slot,
        }
    }

    fn owner(&self) -> &'gc Owner<'gc> {
        Gc::as_ref(self.owner.unwrap())
    }

    pub fn get(&self, m: Mutator<'gc>, slot: Slot) -> Edge<'gc> {
        match slot {
            Slot::Fixed => self.fixed,
            Slot::Member => self.member.get(),
            Slot::Cell => self.cell.get(),
            Slot::RefCell => *self.ref_cell.borrow(m),
            Slot::Vector(index) => self.vector.get(index)?,
            Slot::MemberInVector(index) => self.members.borrow(m, index)?.get(),
            Slot::MemberInBox => self.owner?.boxed.get(),
            Slot::MemberInRefCell(index) => self.owner().members.borrow(m)[index].get(),
            Slot::MemberInRow(index) => self.row?[index].get(),
        }
    }

    /// Writes to `slot`, growing the vector that it is in if need be.
    pub fn set(&self, m: Mutator<'gc>, slot: Slot, edge: Edge<'gc>) {
        match slot {
            Slot::Fixed => unreachable!("scripts write only to cells"),
            Slot::Member => self.member.set(m, edge),
            Slot::Cell => self.cell.set(m, edge),
            Slot::RefCell => *self.ref_cell.borrow_mut(m) = edge,
            Slot::Vector(index) => {
                if index >= self.vector.len() {
                    self.vector.resize(m, index + 1, None);
                }
                self.vector.set(m, index, edge);
            }
            Slot::MemberInVector(index) => {
                if index >= self.members.len() {
                    self.members.resize(m, index + 1, Member::null());
                }
                self.members.borrow(m, index).unwrap().set(m, edge);
            }
            Slot::MemberInBox => self.owner().boxed.set(m, edge),
            Slot::MemberInRefCell(index) => {
                let members = &self.owner().members;
                if index >= members.borrow(m).len() {
                    members.borrow_mut(m).resize(index + 1, Member::null());
                }
                members.borrow(m)[index].set(m, edge);
            }
            Slot::MemberInRow(index) => self.row.unwrap()[index].set(m, edge),
        }
    }

    /// Moves every cell that can move, and changes no edge.
    pub fn reallocate(&self, m: Mutator<'gc>) {
        self.vector.shrink_to_fit(m);
        self.members.shrink_to_fit(m);
        self.members.reserve(m, self.members.capacity() - self.members.len() + 1);
        if let Some(owner) = self.owner {
            let clone = owner.members.borrow(m).clone();
            owner.members.replace(m, clone);
        }
    }

    pub fn edges(&self, m: Mutator<'gc>) -> BTreeMap<Slot, Gc<'gc, Self>> {
        let in_ref_cell = self.owner.map_or(0, |owner| owner.members.borrow(m).len());
        [Slot::Fixed, Slot::Member, Slot::Cell, Slot::RefCell, Slot::MemberInBox]
            .into_iter()
            .chain((0..self.vector.len()).map(Slot::Vector))
            .chain((0..self.members.len()).map(Slot::MemberInVector))
            .chain((0..in_ref_cell).map(Slot::MemberInRefCell))
            .chain((0..self.row.map_or(0, |_| ROW)).map(Slot::MemberInRow))
            .filter_map(|slot| Some((slot, self.get(m, slot)?)))
            .collect()
    }

    pub fn check_contents(&self) {
        if let Some(owner) = self.owner {
            assert_eq!((owner.token.id, &owner.name), (self.id, &self.id.to_string()));
        }
    }
}
