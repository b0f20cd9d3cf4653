//! The random programs. Any part of one can be left out, so a failure shrinks well.

use proptest::prelude::*;

use super::node::{Kind, ROW, Slot};

/// Picks one of however many things there turn out to be.
#[derive(Clone, Copy, Debug)]
pub struct Choice(pub u16);

impl Choice {
    pub fn among(self, count: usize) -> Option<usize> {
        (count > 0).then(|| (usize::from(self.0) * count) >> u16::BITS)
    }
}

/// A way to a node: a choice of root, and then choices of edge.
#[derive(Clone, Debug)]
pub struct Path {
    pub root: Choice,
    pub turns: Vec<Choice>,
}

#[derive(Clone, Debug)]
pub enum Edit {
    /// Makes a node, and roots it if it has no parent.
    Add {
        parent: Option<Path>,
        slot: Slot,
        fixed: Option<Path>,
        kind: Kind,
    },
    Link {
        from: Path,
        slot: Slot,
        to: Path,
    },
    Cut {
        from: Path,
        edge: Choice,
    },
    /// Cuts an edge and stores its target elsewhere, which is how an object hides from a marker.
    Move {
        from: Path,
        edge: Choice,
        to: Path,
        slot: Slot,
    },
    Reallocate(Path),
    Root(Path),
    Unroot(Choice),
    /// Points a node's weak edges at another.
    Watch {
        from: Path,
        to: Path,
    },
    /// Roots what some weak root still leads to.
    Upgrade(Choice),
    /// Gives a key a new value in a node's weak map. The value has a fixed edge, perhaps.
    Associate {
        map: Path,
        key: Path,
        fixed: Option<Path>,
    },
    /// Takes an entry out of its map, if weak roots still lead to both, and roots the value.
    Dissociate(Choice),
    Register(Path),
    Unregister(Path),
    Pin(Path),
    Unpin(Choice),
    Hash(Path),
}

#[derive(Clone, Debug)]
pub enum Step {
    Mutate(Vec<Edit>),
    /// Garbage, until there is a collection.
    Churn,
    /// Survivors, until there is a major collection.
    Press,
    /// A few survivors, which give a collector that works in slices one more to do.
    Trickle,
    Collect,
    /// Empties the finalizer's queue, and resurrects one in so many.
    Finalize(usize),
    /// A step of its own, because reading a cell can run its barrier and hide a missing one.
    Compare,
}

fn choice() -> impl Strategy<Value = Choice> {
    any::<u16>().prop_map(Choice)
}

fn path() -> impl Strategy<Value = Path> {
    (choice(), prop::collection::vec(choice(), 0..5)).prop_map(|(root, turns)| Path { root, turns })
}

fn slot() -> impl Strategy<Value = Slot> {
    let index = || prop_oneof![4 => 0..4usize, 1 => 0..ROW];
    prop_oneof![
        Just(Slot::Member),
        Just(Slot::Cell),
        Just(Slot::RefCell),
        index().prop_map(Slot::Vector),
        index().prop_map(Slot::MemberInVector),
        Just(Slot::MemberInBox),
        index().prop_map(Slot::MemberInRefCell),
        index().prop_map(Slot::MemberInRow),
    ]
}

fn edit() -> impl Strategy<Value = Edit> {
    let kind = (prop::bool::weighted(0.7), prop::bool::weighted(0.15))
        .prop_map(|(has_destructor, has_row)| Kind { has_destructor, has_row });
    let add =
        (prop::option::weighted(0.85, path()), slot(), prop::option::weighted(0.3, path()), kind);
    prop_oneof![
        8 => add.prop_map(|(parent, slot, fixed, kind)| Edit::Add { parent, slot, fixed, kind }),
        4 => (path(), slot(), path()).prop_map(|(from, slot, to)| Edit::Link { from, slot, to }),
        3 => (path(), choice()).prop_map(|(from, edge)| Edit::Cut { from, edge }),
        3 => (path(), choice(), path(), slot())
            .prop_map(|(from, edge, to, slot)| Edit::Move { from, edge, to, slot }),
        1 => path().prop_map(Edit::Reallocate),
        1 => path().prop_map(Edit::Root),
        4 => choice().prop_map(Edit::Unroot),
        3 => (path(), path()).prop_map(|(from, to)| Edit::Watch { from, to }),
        1 => choice().prop_map(Edit::Upgrade),
        3 => (path(), path(), prop::option::of(path()))
            .prop_map(|(map, key, fixed)| Edit::Associate { map, key, fixed }),
        1 => choice().prop_map(Edit::Dissociate),
        2 => path().prop_map(Edit::Register),
        1 => path().prop_map(Edit::Unregister),
        1 => path().prop_map(Edit::Pin),
        2 => choice().prop_map(Edit::Unpin),
        2 => path().prop_map(Edit::Hash),
    ]
}

pub fn script() -> impl Strategy<Value = Vec<Step>> {
    let step = prop_oneof![
        16 => prop::collection::vec(edit(), 1..12).prop_map(Step::Mutate),
        8 => Just(Step::Churn),
        1 => Just(Step::Press),
        1 => Just(Step::Collect),
        2 => (1..4usize).prop_map(Step::Finalize),
        2 => Just(Step::Compare),
    ];
    prop::collection::vec(step, 0..80)
}

/// Short calls, with no step that waits for a collection to finish.
pub fn short_calls(steps: usize) -> impl Strategy<Value = Vec<Step>> {
    let step = prop_oneof![
        200 => prop::collection::vec(edit(), 1..5).prop_map(Step::Mutate),
        200 => Just(Step::Trickle),
        2 => (1..4usize).prop_map(Step::Finalize),
        1 => Just(Step::Compare),
    ];
    prop::collection::vec(step, steps)
}
