//! The rooted stack that an interpreter keeps its values on.

use std::mem;

use proptest::prelude::*;
use proptest::sample::Index;
use sump::{Gc, Mutator, Trace};

use crate::fixtures::{Deaths, Node, assert_usable};
use crate::load::{MIB, churn};
use crate::panics::{assert_panics, panic_message};
use crate::setup::{for_seeded_cases, on_every_setup, through_collections};

#[derive(Clone, Copy, Trace)]
enum Value<'gc> {
    Number(u64),
    Node(Gc<'gc, Node<'gc>>),
}

impl<'gc> Value<'gc> {
    /// Every fourth value is no edge.
    fn new(m: Mutator<'gc>, id: u64, deaths: &Deaths) -> Self {
        if Self::is_node(id) { Value::Node(deaths.node(m, id)) } else { Value::Number(id) }
    }

    fn is_node(id: u64) -> bool {
        id % 4 != 3
    }

    fn id(self) -> u64 {
        match self {
            Value::Number(id) => id,
            Value::Node(node) => node.token.id,
        }
    }
}

#[derive(Clone, Debug)]
enum Edit {
    Push(usize),
    Pop,
    Set(Index),
    Copy { from: Index, to: Index },
    Truncate(Index),
    Resize(usize),
    Reverse,
}

fn edit() -> impl Strategy<Value = Edit> {
    prop_oneof![
        4 => (1..4usize).prop_map(Edit::Push),
        1 => (1..1500usize).prop_map(Edit::Push),
        3 => Just(Edit::Pop),
        3 => any::<Index>().prop_map(Edit::Set),
        2 => any::<(Index, Index)>().prop_map(|(from, to)| Edit::Copy { from, to }),
        1 => any::<Index>().prop_map(Edit::Truncate),
        1 => (0..1500usize).prop_map(Edit::Resize),
        1 => Just(Edit::Reverse),
    ]
}

#[test]
fn a_stack_agrees_with_a_vector_and_keeps_just_what_it_holds() {
    let call = (prop::collection::vec(edit(), 0..6), prop::bool::weighted(0.4));
    let script = prop::collection::vec(call, 0..30);
    on_every_setup(|setup| {
        for_seeded_cases(12, &script, |script| {
            let (mut heap, deaths) = (setup.heap(), Deaths::default());
            let rooted = heap.mutate(|m| m.root_stack::<Value<'_>>());
            let (mut model, mut ids) = (Vec::new(), 0..);
            for (edits, then_churn) in script {
                heap.mutate(|m| {
                    let mut stack = rooted.open(m);
                    assert!(stack.as_slice().iter().map(|it| it.id()).eq(model.iter().copied()));
                    for edit in edits {
                        match edit {
                            Edit::Push(count) => ids.by_ref().take(count).for_each(|id| {
                                stack.push(Value::new(m, id, &deaths));
                                model.push(id);
                            }),
                            Edit::Pop => assert_eq!(stack.pop().map(Value::id), model.pop()),
                            Edit::Resize(length) => {
                                let id = ids.next().unwrap();
                                stack.resize(length, Value::new(m, id, &deaths));
                                model.resize(length, id);
                            }
                            Edit::Reverse => {
                                stack.as_mut_slice().reverse();
                                model.reverse();
                            }
                            _ if model.is_empty() => assert!(stack.is_empty()),
                            Edit::Set(at) => {
                                let (at, id) = (at.index(model.len()), ids.next().unwrap());
                                stack.set(at, Value::new(m, id, &deaths));
                                model[at] = id;
                            }
                            Edit::Copy { from, to } => {
                                let [from, to] = [from, to].map(|at| at.index(model.len()));
                                stack.set(to, stack.get(from).unwrap());
                                model[to] = model[from];
                            }
                            Edit::Truncate(length) => {
                                let length = length.index(2 * model.len());
                                stack.truncate(length);
                                model.truncate(length);
                            }
                        }
                        assert_eq!(stack.len(), model.len());
                        assert_eq!(stack.last().map(Value::id), model.last().copied());
                        assert!(stack.get(model.len()).is_none());
                    }
                });
                if then_churn {
                    churn(&mut heap);
                }
            }
            model.sort_unstable();
            let dropped = (0..ids.start).filter(|id| model.binary_search(id).is_err());
            deaths.assert_collected(&mut heap, dropped.filter(|&id| Value::is_node(id)));
        });
    });
}

#[test]
fn stacks_are_dropped_in_any_order_and_before_or_after_their_heap() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let [first, second, third] = [0, 1, 2].map(|id| {
            heap.mutate(|m| {
                let stack = m.root_stack::<Value<'_>>();
                stack.open(m).push(Value::new(m, id, &deaths));
                stack
            })
        });
        drop(first);
        deaths.assert_collected(&mut heap, [0]);
        drop(third);
        deaths.assert_collected(&mut heap, [0, 2]);
        drop(heap);
        deaths.assert_are(0..3);
        let mut later = setup.heap();
        assert_panics("heap", || later.mutate(|m| second.open(m).len()));
        drop(second);
        assert_usable(&mut later);
    });
}

#[test]
fn a_second_guard_and_a_store_past_the_top_panic_and_lose_nothing() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let rooted = heap.mutate(|m| m.root_stack::<Value<'_>>());
        assert_panics("open", || {
            heap.mutate(|m| {
                let mut stack = rooted.open(m);
                stack.push(Value::new(m, 0, &deaths));
                panic_message(|| stack.set(1, Value::Number(9)));
                rooted.open(m).len()
            })
        });
        through_collections(&mut heap, |heap| {
            let top = heap.mutate(|m| rooted.open(m).last().map(Value::id));
            assert_eq!(top, Some(0));
        });
    });
}

#[test]
fn a_forgotten_guard_leaves_no_dangling_value() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let rooted = heap.mutate(|m| {
            let rooted = m.root_stack::<Value<'_>>();
            (0..3).for_each(|id| rooted.open(m).push(Value::new(m, id, &deaths)));
            rooted
        });
        heap.collect();
        heap.mutate(|m| {
            let mut stack = rooted.open(m);
            stack.truncate(1);
            // Enough to move the buffer.
            (3..5000).for_each(|id| stack.push(Value::new(m, id, &deaths)));
            mem::forget(stack);
        });
        through_collections(&mut heap, |_| {});
        drop(rooted);
        assert_usable(&mut heap);
        drop(heap);
        deaths.assert_are((0..5000).filter(|&id| Value::is_node(id)));
    });
}

#[test]
fn a_stack_that_meets_the_limit_is_unchanged() {
    on_every_setup(|setup| {
        let mut heap = setup.builder().limit(MIB).build().unwrap();
        let rooted = heap.mutate(|m| m.root_stack::<usize>());
        let pushed = heap.mutate(|m| {
            let mut stack = rooted.open(m);
            (0..MIB).find(|&number| stack.try_push(number).is_err()).unwrap()
        });
        heap.mutate(|m| assert!(rooted.open(m).try_resize(MIB, 0).is_err()));
        heap.collect();
        heap.mutate(|m| assert!(rooted.open(m).as_slice().iter().copied().eq(0..pushed)));
    });
}
