//! Liveness and constant propagation. Their tables and work lists live in scopes.

use sump::Zone;
use sump::zone::collections::Vec;

use super::Summary;
use super::graph::{Graph, Node, Operation};

pub fn summarise(graph: &Graph<'_>, zone: &Zone) -> Summary {
    let live = live_nodes(graph, zone);
    let facts = propagate_constants(graph, &live, zone);
    Summary {
        nodes: graph.nodes,
        live: live.len(),
        constant: live.iter().filter_map(|node| facts[node.id].constant()).count(),
        result: facts[graph.result.id].constant(),
    }
}

/// The nodes that the result depends on, the nearest first.
fn live_nodes<'z, 'g>(graph: &Graph<'g>, zone: &'z Zone) -> Vec<'z, &'g Node<'g>> {
    let mut live = Vec::with_capacity_in(graph.nodes, zone);
    let scope = zone.scope();
    let seen = scope.alloc_slice_with(graph.nodes, |id| id == graph.result.id);
    live.push(graph.result);
    let mut visited = 0;
    while let Some(&node) = live.get(visited) {
        for &input in node.inputs.get() {
            if !std::mem::replace(&mut seen[input.id], true) {
                live.push(input);
            }
        }
        visited += 1;
    }
    live
}

/// A fact for each node. It starts from the hope that all are constant, and so sees through loops.
fn propagate_constants<'z, 'g>(
    graph: &Graph<'g>,
    live: &[&'g Node<'g>],
    zone: &'z Zone,
) -> &'z [Fact] {
    let facts = zone.alloc_slice_with(graph.nodes, |_| Fact::Varying);
    live.iter().for_each(|node| facts[node.id] = Fact::Unknown);
    let scope = zone.scope();
    let mut work = Vec::new_in(&scope);
    work.extend(live.iter().copied().filter(|node| node.inputs.get().is_empty()));
    while let Some(node) = work.pop() {
        let fact = Fact::of(node.operation, |index| facts[node.inputs.get()[index].id]);
        if std::mem::replace(&mut facts[node.id], fact) != fact {
            let users = node.users.borrow();
            work.extend(users.iter().copied().filter(|user| facts[user.id] != Fact::Varying));
        }
    }
    facts
}

/// What is known of a value. A fact only ever moves down this list.
#[derive(Clone, Copy, PartialEq)]
pub enum Fact {
    Unknown,
    Constant(i64),
    Varying,
}

impl Fact {
    /// What follows for an operation from the facts of its inputs.
    pub fn of(operation: Operation, input: impl Fn(usize) -> Fact) -> Fact {
        match operation {
            Operation::Constant(value) => Fact::Constant(value),
            Operation::Parameter | Operation::Call => Fact::Varying,
            Operation::Binary(operator) => match (input(0), input(1)) {
                (Fact::Constant(a), Fact::Constant(b)) => Fact::Constant(operator.apply(a, b)),
                (Fact::Varying, _) | (_, Fact::Varying) => Fact::Varying,
                _ => Fact::Unknown,
            },
            Operation::Select => match input(0) {
                Fact::Unknown => Fact::Unknown,
                Fact::Constant(0) => input(2),
                Fact::Constant(_) => input(1),
                Fact::Varying => input(1).meet(input(2)),
            },
            Operation::Phi => input(0).meet(input(1)),
        }
    }

    pub fn constant(self) -> Option<i64> {
        if let Fact::Constant(value) = self { Some(value) } else { None }
    }

    fn meet(self, other: Fact) -> Fact {
        match (self, other) {
            (Fact::Unknown, fact) | (fact, Fact::Unknown) => fact,
            _ if self == other => self,
            _ => Fact::Varying,
        }
    }
}
