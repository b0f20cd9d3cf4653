//! A graph whose cycles are closed through a cell, searched, and then freed.
//!
//! A plain `Gc` field can point only at an object that exists already. So the objects of a cycle
//! are allocated first, and joined afterwards through a cell: here, a [`GcVec`].

mod support;

use std::collections::VecDeque;

use sump::{Gc, GcMap, GcVec, Identity, Mutator, Trace};

#[derive(Trace)]
struct Town<'gc> {
    name: &'static str,
    roads: GcVec<'gc, Gc<'gc, Town<'gc>>>,
}

/// Builds a ring of towns with roads both ways, and returns the first.
fn ring<'gc>(m: Mutator<'gc>, names: &[&'static str]) -> Gc<'gc, Town<'gc>> {
    let towns =
        Vec::from_iter(names.iter().map(|name| m.alloc(Town { name, roads: GcVec::new() })));
    for (&town, &next) in towns.iter().zip(towns.iter().cycle().skip(1)) {
        town.roads.push(m, next);
        next.roads.push(m, town);
    }
    towns[0]
}

/// The number of roads from `start` to each town that it reaches, nearest first.
fn distances<'gc>(m: Mutator<'gc>, start: Gc<'gc, Town<'gc>>) -> Vec<(&'static str, u32)> {
    let seen = GcMap::new();
    let mut queue = VecDeque::from([(start, 0)]);
    while let Some((town, distance)) = queue.pop_front() {
        if !seen.contains_key(m, &Identity(town)) {
            seen.insert(m, Identity(town), distance);
            queue.extend(town.roads.iter().map(|next| (next, distance + 1)));
        }
    }
    seen.iter(m).map(|(town, distance)| (town.name, distance)).collect()
}

fn main() {
    support::on_every_collector(|mut heap| {
        let start = heap.mutate(|m| m.root(ring(m, &["Ayr", "Bude", "Cork", "Deal"])));
        heap.collect();
        let found = heap.mutate(|m| distances(m, start.get(m)));
        assert_eq!(found, [("Ayr", 0), ("Bude", 1), ("Deal", 1), ("Cork", 2)]);

        // Every town is still pointed at by two others, but the program can reach none of them.
        let watch = heap.mutate(|m| m.weak_root(start.get(m)));
        drop(start);
        heap.collect();
        let freed = heap.mutate(|m| watch.get(m).is_none());
        assert_eq!(freed, heap.collector().properties().frees_cycles);
        format!("{found:?}, then {}", if freed { "freed" } else { "kept" })
    });
}

#[test]
fn a_ring_lives_while_it_is_rooted_and_no_longer() {
    main();
}
