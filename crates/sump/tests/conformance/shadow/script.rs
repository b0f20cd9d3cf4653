//! The random programs. Any part of one can be left out, so a failure shrinks well.

use proptest::prelude::*;
use proptest::sample::Index;

use super::node::{Kind, ROW, Slot};

/// A way to a node: a choice of root, and then choices of edge.
#[derive(Clone, Debug)]
pub struct Path {
    pub root: Index,
    pub turns: Vec<Index>,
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
        edge: Index,
    },
    Reallocate(Path),
    Root(Path),
    Unroot(Index),
}

#[derive(Clone, Debug)]
pub enum Step {
    Mutate(Vec<Edit>),
    /// Garbage, until there is a collection.
    Churn,
    /// Survivors, until there is a major collection.
    Press,
    Collect,
    /// A step of its own, because reading a cell can run its barrier and hide a missing one.
    Compare,
}

fn path() -> impl Strategy<Value = Path> {
    (any::<Index>(), prop::collection::vec(any::<Index>(), 0..5))
        .prop_map(|(root, turns)| Path { root, turns })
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
        3 => (path(), any::<Index>()).prop_map(|(from, edge)| Edit::Cut { from, edge }),
        1 => path().prop_map(Edit::Reallocate),
        1 => path().prop_map(Edit::Root),
        2 => any::<Index>().prop_map(Edit::Unroot),
    ]
}

pub fn script() -> impl Strategy<Value = Vec<Step>> {
    let step = prop_oneof![
        16 => prop::collection::vec(edit(), 1..12).prop_map(Step::Mutate),
        8 => Just(Step::Churn),
        1 => Just(Step::Press),
        1 => Just(Step::Collect),
        2 => Just(Step::Compare),
    ];
    prop::collection::vec(step, 0..80)
}
