//! An arena's handles against slotmap's keys: making objects, and reading them with a check.

use std::hint::black_box;

use bench_worker::Entry;
use slotmap::{DefaultKey, SlotMap};
use sump::Arena;
use sump::zone::Handle;
use sump_workloads::XorShift;

const OBJECTS: usize = 4_000;

type Object = [u64; 3];

pub fn entries() -> Vec<Entry> {
    vec![
        Entry::timed("handle-alloc", "arena", |_| allocate::<Arena>()),
        Entry::timed("handle-alloc", "slotmap", |_| allocate::<SlotMap<_, _>>()),
        Entry::timed("handle-read", "arena", |_| read::<Arena>()),
        Entry::timed("handle-read", "slotmap", |_| read::<SlotMap<_, _>>()),
    ]
}

/// Fills the store and frees it, again and again. Each key is kept until then.
fn allocate<S: Store>() -> u64 {
    let (mut store, mut keys) = (S::default(), Vec::new());
    let round = |_| {
        store.free_all();
        keys.clear();
        keys.extend((0..OBJECTS as u64).map(|n| black_box(&mut store).insert([n; 3])));
        store.read(black_box(&keys)[OBJECTS / 2])
    };
    (0..40_000).map(round).sum()
}

/// Reads the objects in a random order. The store is hidden, so no check can leave the loop.
fn read<S: Store>() -> u64 {
    let (mut store, mut random) = (S::default(), XorShift::new());
    let mut keys = Vec::from_iter((0..OBJECTS as u64).map(|n| store.insert([n; 3])));
    keys.sort_by_cached_key(|_| random.next_u32());
    let round = |_| keys.iter().map(|&key| black_box(&store).read(key)).sum::<u64>();
    (0..100_000).map(round).sum()
}

trait Store: Default {
    type Key: Copy;

    fn insert(&mut self, object: Object) -> Self::Key;
    fn read(&self, key: Self::Key) -> u64;
    /// Makes every key stale, and keeps the memory.
    fn free_all(&mut self);
}

impl Store for Arena {
    type Key = Handle<Object>;

    #[inline(always)]
    fn insert(&mut self, object: Object) -> Self::Key {
        self.alloc(object)
    }

    #[inline(always)]
    fn read(&self, key: Self::Key) -> u64 {
        self.get(key)[1]
    }

    fn free_all(&mut self) {
        *self = Arena::new();
    }
}

impl Store for SlotMap<DefaultKey, Object> {
    type Key = DefaultKey;

    #[inline(always)]
    fn insert(&mut self, object: Object) -> Self::Key {
        self.insert(object)
    }

    #[inline(always)]
    fn read(&self, key: Self::Key) -> u64 {
        self[key][1]
    }

    fn free_all(&mut self) {
        self.clear();
    }
}
