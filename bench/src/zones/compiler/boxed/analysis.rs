//! Liveness and constant propagation, in vectors.

use super::graph::Graph;
use crate::zones::compiler::pass::Summary;
use crate::zones::compiler::pass::analysis::Fact;

pub fn summarise(graph: &Graph) -> Summary {
    let live = live_nodes(graph);
    let facts = propagate_constants(graph, &live);
    Summary {
        nodes: graph.nodes.len(),
        live: live.len(),
        constant: live.iter().filter_map(|&node| facts[node].constant()).count(),
        result: facts[graph.result].constant(),
    }
}

fn live_nodes(graph: &Graph) -> Vec<usize> {
    let mut live = Vec::with_capacity(graph.nodes.len());
    let mut seen = vec![false; graph.nodes.len()];
    seen[graph.result] = true;
    live.push(graph.result);
    let mut visited = 0;
    while let Some(&node) = live.get(visited) {
        for &input in &graph.nodes[node].inputs {
            if !std::mem::replace(&mut seen[input], true) {
                live.push(input);
            }
        }
        visited += 1;
    }
    live
}

fn propagate_constants(Graph { nodes, .. }: &Graph, live: &[usize]) -> Vec<Fact> {
    let mut facts = vec![Fact::Varying; nodes.len()];
    live.iter().for_each(|&node| facts[node] = Fact::Unknown);
    let mut work = Vec::from_iter(live.iter().copied().filter(|&id| nodes[id].inputs.is_empty()));
    while let Some(id) = work.pop() {
        let node = &nodes[id];
        let fact = Fact::of(node.operation, |index| facts[node.inputs[index]]);
        if std::mem::replace(&mut facts[id], fact) != fact {
            work.extend(node.users.iter().copied().filter(|&user| facts[user] != Fact::Varying));
        }
    }
    facts
}
