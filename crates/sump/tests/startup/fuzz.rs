//! Seeded mutations of a good file, with the checksum repaired so that they reach the loader.

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};
use sump::Heap;

use crate::forge::{body, sealed, values_start};
use crate::stressed_heaps;
use crate::world::World;

/// The files that each collector is given.
const ROUNDS: usize = 1500;

fn mutate(bytes: &mut Vec<u8>, values: usize, rng: &mut TestRng) {
    // Most changes spare the fingerprint, which would turn them all away.
    let first = if rng.random_ratio(1, 20) { 0 } else { values.min(bytes.len() - 1) };
    let (at, from) = (rng.random_range(first..bytes.len()), rng.random_range(first..bytes.len()));
    match rng.random_range(0..8) {
        0 => bytes[at] = rng.random(),
        1 => bytes[at] ^= 1 << rng.random_range(0..8),
        2 => bytes.insert(at, rng.random_range(0..4)),
        3 => _ = bytes.remove(at),
        4 => _ = bytes.splice(at..at, vec![0xff; rng.random_range(1..10)]),
        5 => bytes.swap(at, from),
        _ => bytes[at] = rng.random_range(0..32),
    }
}

#[test]
fn a_mutated_file_gives_an_error_or_a_sound_graph() {
    let good = body(&Heap::new().mutate(|m| m.save(World::new(m))).unwrap());
    let values = values_start(&good);
    let mut rng = TestRng::deterministic_rng(RngAlgorithm::XorShift);
    let (mut loaded, mut refused) = (0, 0);
    // Heaps are replaced now and then, since some collectors never free these graphs.
    for mut heap in (0..ROUNDS.div_ceil(50)).flat_map(|_| stressed_heaps()) {
        for _ in 0..50 {
            let mut bytes = good.clone();
            (0..rng.random_range(1..4)).for_each(|_| mutate(&mut bytes, values, &mut rng));
            let world = heap.mutate(|m| m.load::<World>(&sealed(&bytes)).map(|it| m.root(it)));
            heap.verify().unwrap();
            *(if world.is_ok() { &mut loaded } else { &mut refused }) += 1;
            if let Ok(world) = world {
                heap.mutate(|m| world.get(m).exercise(m));
            }
        }
        heap.collect();
        heap.mutate(|m| m.load::<World>(&sealed(&good)).unwrap().check(m));
    }
    assert!(loaded > ROUNDS / 2 && refused > ROUNDS / 2, "{loaded} loaded, {refused} refused");
}
