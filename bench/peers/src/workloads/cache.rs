//! A large table whose entries are overwritten at random.

use std::mem;

use bench_worker::Stopwatch;

use super::Keys;
use super::trees::Trees;

/// The number of rows, and of slots in a row.
pub const SIDE: usize = 1024;
pub const BATCHES: u32 = 40_000;
const STEPS: u32 = 100;

pub trait Entries: Trees {
    type Entry;

    fn entry(self, key: u64, value: Self::Tree) -> Self::Entry;

    fn key_and_value(entry: &Self::Entry) -> (u64, &Self::Tree);
}

/// One batch. `replace` stores an entry by row and column; temporary trees are built in `scratch`.
pub fn batch<M: Entries>(
    m: M,
    scratch: impl Trees,
    keys: &mut Keys,
    mut replace: impl FnMut(usize, usize, M::Entry) -> Option<M::Entry>,
) -> u64 {
    let mut sum = 0;
    for _ in 0..STEPS {
        let slot = keys.draw() as usize % (SIDE * SIDE);
        if let Some(old) = replace(slot / SIDE, slot % SIDE, m.entry(slot as u64, m.tree(0))) {
            let (key, value) = M::key_and_value(&old);
            sum += key + m.count(value);
        }
        sum += scratch.count_temporary(2);
    }
    sum
}

/// Makes a table, and adds up what `batch` returns for it.
pub fn run_with<E>(
    watch: &mut Stopwatch,
    mut batch: impl FnMut(&mut Keys, &mut [Vec<Option<E>>]) -> u64,
) -> u64 {
    let mut rows: Vec<Vec<_>> = (0..SIDE).map(|_| (0..SIDE).map(|_| None).collect()).collect();
    watch.batch_done();
    let mut keys = Keys::new();
    let checksum =
        (0..BATCHES).map(|_| batch(&mut keys, &mut rows)).inspect(|_| watch.batch_done()).sum();
    mem::forget(rows);
    checksum
}

pub fn run(m: impl Entries, watch: &mut Stopwatch) -> u64 {
    run_with(watch, |keys, rows| {
        batch(m, m, keys, |row, column, entry| rows[row][column].replace(entry))
    })
}
