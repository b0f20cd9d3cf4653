//! Any `.heapsnapshot` is refused by `sump inspect`'s reader, or has retained sizes that add up.

#![no_main]

#[allow(dead_code, reason = "shared with the command")]
#[path = "../../crates/sump-cli/src/inspect"]
mod inspect {
    pub mod heap;
    pub mod types;
}
#[allow(dead_code, unused_imports, reason = "shared with the command")]
#[path = "../../crates/sump-cli/src/snapshot/mod.rs"]
mod snapshot;

use libfuzzer_sys::fuzz_target;
use sump_fuzz::Choices;

use crate::inspect::heap::Heap;
use crate::inspect::types::Types;
use crate::snapshot::{ROOT, Snapshot};

fuzz_target!(|input: &[u8]| {
    // Changes to text seldom keep the counts right, so some inputs only describe a graph.
    let graph = input.strip_prefix(b"g").map(|graph| good_file(&mut Choices::new(graph)));
    match Snapshot::read(graph.as_ref().map_or(input, String::as_bytes)) {
        Ok(snapshot) => check(snapshot),
        Err(error) => assert!(graph.is_none(), "{error:#}"),
    }
});

fn check(snapshot: Snapshot) {
    let (types, essential) = (Types::new(&snapshot), snapshot.essential_edges());
    let reached =
        |without| snapshot.reached([ROOT], |owner, edge| essential[edge] && Some(owner) != without);
    // Where the root reaches everything, a node retains itself and what its removal cuts off.
    let expected = reached(None).iter().all(|&is_reached| is_reached).then(|| {
        let retained = |node| {
            let kept = reached(Some(node));
            let lost = snapshot.nodes.all().filter(|&it| it == node || !kept[it as usize]);
            lost.map(|it| snapshot.nodes.size(it)).sum::<u64>()
        };
        Vec::from_iter(snapshot.nodes.all().map(retained))
    });

    let heap = Heap::new(snapshot, types, essential);
    let total = heap.nodes.total_size();
    assert!(expected.is_none_or(|expected| expected == heap.retained_sizes));
    assert_eq!(heap.retained_sizes[ROOT as usize], total);
    assert_eq!(heap.totals.iter().map(|it| it.self_size).sum::<u64>(), total);
    assert!(heap.totals.iter().all(|it| (it.self_size..=total).contains(&it.retained_size)));
}

fn good_file(input: &mut Choices) -> String {
    let count = input.usize(1..=48);
    let (mut nodes, mut edges) = (Vec::new(), Vec::new());
    for id in 0..count {
        let degree = input.usize(..6);
        nodes.extend([input.usize(..4), input.usize(..4), id, input.usize(..256), degree]);
        for _ in 0..degree {
            edges.extend([input.usize(..6), input.usize(..4), 5 * input.usize(..count)]);
        }
    }
    format!(
        r#"{{"snapshot": {{"node_count": {count}, "edge_count": {}, "meta": {{
            "node_fields": ["type", "name", "id", "self_size", "edge_count"],
            "node_types": [["synthetic", "object", "native", "closure"]],
            "edge_fields": ["type", "name_or_index", "to_node"],
            "edge_types": [["property", "element", "internal", "hidden", "shortcut", "weak"]]}}}},
        "nodes": {nodes:?}, "edges": {edges:?},
        "strings": ["", "<a b>", "(Document DOM trees)",
            "1 / part of key (K @2) -> value (V @3) pair in WeakMap (table @1)"]}}"#,
        edges.len() / 3
    )
}
