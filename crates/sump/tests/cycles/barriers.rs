//! An edge that is moved from where the marker has not been to where it will not go.

use sump::{Gc, GcCell, GcMap, GcRefCell, GcVec, Identity, Member, Mutator, Trace};

use crate::fixtures::{Deaths, Node};
use crate::stepping::{at_every_point, finish};

type Edge<'gc> = Gc<'gc, Node<'gc>>;

/// The index of a vector's only edge to its node, which is several cards from the start.
const LAST: usize = 299;

/// An element that has no fixed map of edges.
#[derive(Clone, Copy, Trace)]
enum Value<'gc> {
    Number(u64),
    Object(Edge<'gc>),
}

impl<'gc> Value<'gc> {
    fn edge(self) -> Option<Edge<'gc>> {
        match self {
            Value::Number(_) => None,
            Value::Object(edge) => Some(edge),
        }
    }
}

/// Each field has the only edge to one node.
#[derive(Trace)]
struct Shelf<'gc> {
    member: Member<'gc, Node<'gc>>,
    boxed: Box<Member<'gc, Node<'gc>>>,
    row: Gc<'gc, [Member<'gc, Node<'gc>>]>,
    cell: GcCell<Option<Edge<'gc>>>,
    ref_cell: GcRefCell<Vec<Edge<'gc>>>,
    members_in_cell: GcRefCell<Vec<Member<'gc, Node<'gc>>>>,
    cell_in_cell: GcRefCell<GcCell<Option<Edge<'gc>>>>,
    vector_in_cell: GcRefCell<GcVec<'gc, Edge<'gc>>>,
    members_in_vector: GcVec<'gc, Member<'gc, Node<'gc>>>,
    edges: GcVec<'gc, Option<Edge<'gc>>>,
    values: GcVec<'gc, Value<'gc>>,
    map: GcMap<'gc, u64, Edge<'gc>>,
    keys: GcMap<'gc, Identity<'gc, Node<'gc>>, ()>,
}

impl<'gc> Shelf<'gc> {
    const NODES: u64 = 13;

    fn new(m: Mutator<'gc>, node: &mut impl FnMut() -> Edge<'gc>) -> Self {
        let shelf = Shelf {
            member: Member::new(node()),
            boxed: Box::new(Member::new(node())),
            row: m.alloc_slice_with(LAST + 1, |at| Member::from((at == LAST).then(&mut *node))),
            cell: GcCell::new(Some(node())),
            ref_cell: GcRefCell::new(vec![node()]),
            members_in_cell: GcRefCell::new(vec![Member::new(node())]),
            cell_in_cell: GcRefCell::new(GcCell::new(Some(node()))),
            vector_in_cell: GcRefCell::new(GcVec::new()),
            members_in_vector: GcVec::new(),
            edges: GcVec::new(),
            values: GcVec::new(),
            map: GcMap::new(),
            keys: GcMap::new(),
        };
        shelf.vector_in_cell.borrow(m).push(m, node());
        shelf.members_in_vector.push(m, Member::new(node()));
        shelf.edges.resize(m, LAST, None);
        shelf.edges.push(m, Some(node()));
        shelf.values.resize(m, LAST, Value::Number(u64::MAX));
        shelf.values.push(m, Value::Object(node()));
        shelf.map.insert(m, 0, node());
        shelf.keys.insert(m, Identity(node()), ());
        shelf
    }

    fn nodes(&self, m: Mutator<'gc>) -> Vec<Edge<'gc>> {
        let cell_in_cell = self.cell_in_cell.borrow(m).get();
        [self.member.get(), self.boxed.get(), self.cell.get(), cell_in_cell]
            .into_iter()
            .chain(self.row.iter().map(Member::get))
            .chain(self.members_in_cell.borrow(m).iter().map(Member::get))
            .chain(self.members_in_vector.as_slice(m).iter().map(Member::get))
            .chain(self.edges.iter())
            .chain(self.values.iter().map(Value::edge))
            .flatten()
            .chain(self.ref_cell.borrow(m).iter().copied())
            .chain(self.vector_in_cell.borrow(m).iter())
            .chain(self.map.iter(m).map(|(_, node)| node))
            .chain(self.keys.iter(m).map(|(key, ())| key.0))
            .collect()
    }
}

/// Has `take` remove edges from two shelves that are marked late. One's go to an object that is
/// marked early, and the other's to a new one. No node may be lost.
fn check_moved(take: for<'gc> fn(Mutator<'gc>, &Shelf<'gc>) -> Vec<Option<Edge<'gc>>>) {
    at_every_point(|point| {
        let (mut heap, deaths) = (point.setup.heap(), Deaths::default());
        let (early, late) = heap.mutate(|m| {
            let mut ids = 0..;
            let mut node = || deaths.node(m, ids.next().unwrap());
            let shelves = m.alloc([Shelf::new(m, &mut node), Shelf::new(m, &mut node)]);
            let early = m.alloc(GcRefCell::new(Vec::<Option<Edge<'_>>>::new()));
            (m.root(early), m.root(m.alloc(m.alloc(shelves))))
        });

        let phase = point.reach(&mut heap, ());
        let new = heap.mutate(|m| {
            let [first, second] = &***late.get(m);
            early.get(m).replace(m, take(m, first));
            m.root(m.alloc(take(m, second)))
        });
        finish(&mut heap, phase);
        deaths.assert_are([]);

        heap.mutate(|m| {
            let mut nodes = Vec::from_iter(late.get(m).iter().flat_map(|shelf| shelf.nodes(m)));
            nodes.extend(early.get(m).borrow(m).iter().chain(new.get(m).iter()).flatten());
            let mut ids = Vec::from_iter(nodes.iter().map(|node| node.token.id));
            ids.sort_unstable();
            assert_eq!(ids, Vec::from_iter(0..2 * Shelf::NODES));
        });
    });
}

/// [`check_moved`] for a vector of plain edges and one of enums. The body yields an element.
macro_rules! check_vectors {
    (|$m:ident, $vector:ident| $take:expr) => {
        check_moved(|$m, shelf| {
            let $vector = &shelf.edges;
            let edge = $take;
            let $vector = &shelf.values;
            vec![edge, Value::edge($take)]
        })
    };
}

#[test]
fn an_edge_taken_from_a_member_survives() {
    check_moved(|m, shelf| {
        vec![shelf.member.take(m), shelf.boxed.take(m), shelf.row[LAST].take(m)]
    });
}

#[test]
fn an_edge_taken_from_a_cell_survives() {
    check_moved(|m, shelf| vec![shelf.cell.replace(m, None), shelf.ref_cell.borrow_mut(m).pop()]);
}

#[test]
fn an_edge_taken_from_a_nested_cell_through_a_shared_loan_survives() {
    check_moved(|m, shelf| {
        vec![
            shelf.members_in_cell.borrow(m)[0].take(m),
            shelf.cell_in_cell.borrow(m).replace(m, None),
            shelf.vector_in_cell.borrow(m).pop(m),
            shelf.members_in_vector.borrow(m, 0).unwrap().take(m),
        ]
    });
}

#[test]
fn an_edge_survives_when_the_nested_cell_that_held_it_is_freed() {
    check_moved(|m, shelf| {
        vec![
            shelf.members_in_cell.replace(m, Vec::new())[0].get(),
            shelf.vector_in_cell.replace(m, GcVec::new()).get(0),
            shelf.members_in_vector.pop(m).unwrap().get(),
        ]
    });
}

#[test]
fn an_overwritten_element_survives() {
    check_vectors!(|m, vector| vector.replace(m, LAST, vector.get(0).unwrap()));
}

#[test]
fn a_popped_element_survives() {
    check_vectors!(|m, vector| vector.pop(m).unwrap());
}

#[test]
fn a_removed_element_survives() {
    check_vectors!(|m, vector| vector.remove(m, LAST));
}

#[test]
fn a_truncated_element_survives() {
    check_vectors!(|m, vector| (vector.last().unwrap(), vector.truncate(m, 1)).0);
}

#[test]
fn an_element_that_moves_within_its_vector_survives() {
    check_vectors!(|m, vector| vector.swap_remove(m, 0));
    check_vectors!(|m, vector| (0..LAST / 2).map(|_| vector.remove(m, 0)).last().unwrap());
}

#[test]
fn an_element_that_is_moved_through_a_mutable_slice_survives() {
    check_vectors!(|m, vector| {
        vector.as_mut_slice(m).reverse();
        vector.last().unwrap()
    });
}

#[test]
fn the_elements_of_a_vector_that_grows_survive() {
    check_vectors!(|m, vector| {
        vector.reserve(m, vector.capacity());
        vector.get(0).unwrap()
    });
}

#[test]
fn an_element_taken_from_a_vector_that_has_just_grown_survives() {
    check_vectors!(|m, vector| {
        vector.reserve(m, vector.capacity());
        vector.pop(m).unwrap()
    });
}

#[test]
fn a_key_or_value_taken_from_a_map_survives() {
    check_moved(|m, shelf| {
        let key = shelf.keys.iter(m).next().map(|(key, ())| key.0);
        shelf.keys.clear(m);
        vec![key, shelf.map.remove(m, &0)]
    });
}

#[test]
fn the_entries_of_a_map_that_grows_survive() {
    check_moved(|m, shelf| {
        shelf.map.reserve(m, 100);
        shelf.keys.reserve(m, 100);
        Vec::new()
    });
}
