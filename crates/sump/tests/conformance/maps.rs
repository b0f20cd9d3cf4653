//! `GcMap` behaves as `HashMap` does.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};

use proptest::prelude::*;
use sump::{Gc, GcMap, Heap, Identity, Member, Mutator, Root, Trace};

use crate::fixtures::{Deaths, Token};
use crate::load::{MIB, churn};
use crate::panics::assert_panics;
use crate::setup::{for_seeded_cases, on_every_setup, through_collections};

/// Sizes of a map that has no index, and of one that has.
pub const SIZES: [u64; 2] = [5, 100];

/// A key that is an edge, and has the same hash as two others.
#[derive(Clone, Copy, Trace)]
struct Key<'gc>(Gc<'gc, u64>);

impl Hash for Key<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (*self.0 / 3).hash(hasher);
    }
}

impl PartialEq for Key<'_> {
    fn eq(&self, other: &Self) -> bool {
        *self.0 == *other.0
    }
}

impl Eq for Key<'_> {}

type Edges<'gc> = GcMap<'gc, Key<'gc>, Gc<'gc, u64>>;

#[derive(Clone, Debug)]
enum Call {
    Insert(u64, u64),
    Remove(u64, u64),
    Write(u64),
    Retain(u64),
    Reserve(usize),
    Clear,
}

const KEYS: u64 = 200;

fn call() -> impl Strategy<Value = Call> {
    let run = || (0..KEYS, prop_oneof![3 => 1..4u64, 1 => 1..KEYS]);
    prop_oneof![
        8 => run().prop_map(|(first, count)| Call::Insert(first, count)),
        5 => run().prop_map(|(first, count)| Call::Remove(first, count)),
        2 => (0..KEYS).prop_map(Call::Write),
        1 => (1..5u64).prop_map(Call::Retain),
        1 => (0..300usize).prop_map(Call::Reserve),
        1 => Just(Call::Clear),
    ]
}

/// Makes `call` on both maps, with `new` as the value that it stores.
fn apply<'gc>(
    m: Mutator<'gc>,
    call: &Call,
    new: u64,
    map: &Edges<'gc>,
    model: &mut HashMap<u64, u64>,
) {
    let run = |first, count| (first..first + count).map(|key: u64| key % KEYS);
    match *call {
        Call::Insert(first, count) => run(first, count).for_each(|key| {
            let old = map.insert(m, Key(m.alloc(key)), m.alloc(new + key));
            assert_eq!(old.map(|old| *old), model.insert(key, new + key));
        }),
        Call::Remove(first, count) => run(first, count).for_each(|key| {
            assert_eq!(map.remove(m, &Key(m.alloc(key))).map(|old| *old), model.remove(&key));
        }),
        Call::Write(key) => {
            if let Some(mut value) = map.borrow_mut(m, &Key(m.alloc(key))) {
                *value = m.alloc(new);
            }
            model.entry(key).and_modify(|value| *value = new);
        }
        Call::Retain(divisor) => {
            map.retain(m, |key, value| {
                *value = m.alloc(**value + 1);
                *key.0 % divisor != 1
            });
            model.retain(|key, value| {
                *value += 1;
                key % divisor != 1
            });
        }
        Call::Reserve(extra) => map.reserve(m, extra),
        Call::Clear => {
            map.clear(m);
            model.clear();
        }
    }
}

fn assert_agrees<'gc>(m: Mutator<'gc>, map: &Edges<'gc>, model: &HashMap<u64, u64>) {
    assert_eq!((map.len(), map.is_empty()), (model.len(), model.is_empty()));
    assert_eq!(HashMap::from_iter(map.iter(m).map(|(key, value)| (*key.0, *value))), *model);
    for number in 0..KEYS {
        let key = Key(m.alloc(number));
        assert_eq!(map.get(m, &key).as_deref(), model.get(&number));
        assert_eq!(map.contains_key(m, &key), model.contains_key(&number));
    }
}

#[test]
fn a_map_of_edges_agrees_with_a_hash_map_across_collections() {
    on_every_setup(|setup| {
        let script = prop::collection::vec((call(), prop::bool::weighted(0.1)), 0..50);
        for_seeded_cases(16, script, |script| {
            let (mut heap, mut model) = (setup.heap(), HashMap::new());
            let root = heap.mutate(|m| m.root(m.alloc(Edges::new())));
            for (step, (call, collects)) in (0..).zip(&script) {
                heap.mutate(|m| apply(m, call, step * 1000, &root.get(m), &mut model));
                if *collects {
                    churn(&mut heap);
                }
                heap.mutate(|m| assert_agrees(m, &root.get(m), &model));
            }
            heap.verify().unwrap();
        });
    });
}

#[test]
fn keys_are_found_by_identity_after_they_have_moved() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let root = heap.mutate(|m| m.root(m.alloc(GcMap::<Identity<u8>, usize>::new())));
        let mut twins = Vec::<Root<u8>>::new();
        through_collections(&mut heap, |heap| {
            heap.mutate(|m| {
                let map = root.get(m);
                for (number, twin) in twins.iter().enumerate() {
                    assert_eq!(map.get(m, &Identity(twin.get(m))), Some(number));
                }
                for twin in [0; 100].map(|value| m.alloc(value)) {
                    assert_eq!(map.insert(m, Identity(twin), twins.len()), None);
                    twins.push(m.root(twin));
                }
            });
        });
    });
}

#[test]
fn a_destructor_may_change_the_map_that_is_dropping_it() {
    on_every_setup(|setup| {
        let (heap, deaths) = (setup.heap().into_shared(), Deaths::default());
        heap.mutate(|m| {
            let map = m.alloc(GcMap::<u64, Token>::new());
            for key in 0..20 {
                let (heap, root, heir) = (heap.clone(), m.root(map), deaths.token(key));
                let bequeath = move || heap.mutate(|m| _ = root.get(m).insert(m, key + 100, heir));
                map.insert(m, key, Token::running(bequeath));
            }
            map.retain(m, |&key, _| key >= 10);
            assert!((0..10).all(|key| map.borrow(m, &(key + 100)).unwrap().id == key));
            map.clear(m);
            assert!(map.is_empty());
        });
        deaths.assert_are(0..20);
    });
}

#[test]
fn a_cell_in_a_value_can_be_written_through_a_shared_loan() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let root = heap.mutate(|m| m.root(m.alloc(GcMap::<u64, Member<u64>>::new())));
        heap.mutate(|m| (0..50).for_each(|key| _ = root.get(m).insert(m, key, Member::null())));
        let mut last = None;
        through_collections(&mut heap, |heap| {
            heap.mutate(|m| {
                let (map, next) = (root.get(m), last.map_or(0, |last| last + 1));
                let member = map.borrow(m, &37).unwrap();
                assert_eq!(member.get().map(|number| *number), last.replace(next));
                member.set(m, Some(m.alloc(next)));
            });
        });
    });
}

#[test]
fn entries_keep_their_order_until_a_removal_moves_the_last() {
    with_numbers(|m, map, size| {
        let keys = || Vec::from_iter(map.iter(m).map(|(key, _)| key));
        let mut expected = Vec::from_iter(0..size);
        assert_eq!(keys(), expected);
        map.remove(m, &1);
        expected.swap_remove(1);
        assert_eq!(keys(), expected);
    });
}

#[test]
fn a_loan_keeps_out_what_would_invalidate_it() {
    with_numbers(|m, map, size| {
        let shared = map.borrow(m, &0).unwrap();
        assert_panics("`GcMap` cannot be changed", || map.insert(m, size, 0));
        assert_panics("changed while", || map.insert(m, 1, 0));
        assert_panics("changed while", || map.remove(m, &1));
        assert_panics("changed while", || map.reserve(m, 1000));
        assert_panics("changed while", || map.retain(m, |_, _| false));
        assert_panics("changed while", || map.clear(m));
        drop(shared);
        let exclusive = map.borrow_mut(m, &0).unwrap();
        assert_panics("read while", || map.get(m, &1));
        assert_panics("read while", || map.contains_key(m, &size));
        drop(exclusive);
        assert_eq!(map.len() as u64, size);
        assert!((0..size).all(|key| map.get(m, &key) == Some(key)));
    });
}

/// Runs `test` on a map from each number below a size to itself.
fn with_numbers(test: impl for<'gc> Fn(Mutator<'gc>, &GcMap<'gc, u64, u64>, u64)) {
    on_every_setup(|setup| {
        for size in SIZES {
            setup.heap().mutate(|m| {
                let map = GcMap::new();
                (0..size).for_each(|key| _ = map.insert(m, key, key));
                test(m, &map, size);
            });
        }
    });
}

#[test]
fn each_value_is_dropped_once_however_it_leaves() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let root = heap.mutate(|m| m.root(m.alloc(GcMap::<u64, Token>::new())));
        let fill = |heap: &mut Heap, ids: std::ops::Range<u64>| {
            heap.mutate(|m| ids.for_each(|id| _ = root.get(m).insert(m, id, deaths.token(id))));
        };
        fill(&mut heap, 0..100);
        through_collections(&mut heap, |_| deaths.assert_are([]));
        heap.mutate(|m| {
            let map = root.get(m);
            drop((map.remove(m, &0), map.insert(m, 1, deaths.token(100))));
            map.retain(m, |_, token| token.id >= 50);
            deaths.assert_are(0..50);
            map.clear(m);
            deaths.assert_are(0..101);
        });
        fill(&mut heap, 101..150);
        drop(root);
        if setup.frees_garbage() {
            deaths.assert_collected(&mut heap, 0..150);
        }
        drop(heap);
        deaths.assert_are(0..150);
    });
}

#[test]
fn a_destructor_that_panics_in_clear_leaves_the_other_entries() {
    on_every_setup(|setup| {
        setup.heap().mutate(|m| {
            let map = GcMap::new();
            for key in 0..100 {
                map.insert(m, key, Token::running(move || assert!(key != 60, "cursed")));
            }
            assert_panics("cursed", || map.clear(m));
            assert_eq!(map.len(), 60);
            assert!((0..100).all(|key| map.contains_key(m, &key) == (key < 60)));
        });
    });
}

#[test]
fn a_refused_insertion_changes_nothing() {
    on_every_setup(|setup| {
        // The limits differ so that both the entries and the index are the one to be refused.
        for limit in (8..16).map(|eighths| eighths * MIB / 64) {
            setup.builder().limit(limit).build().unwrap().mutate(|m| {
                let map = GcMap::new();
                let refused = (0u32..).find(|&key| map.try_insert(m, key, ()).is_err()).unwrap();
                assert_eq!(map.len(), refused as usize);
                assert!((0..=refused).all(|key| map.contains_key(m, &key) == (key < refused)));
                assert_eq!(map.try_insert(m, 0, ()), Ok(Some(())));
                assert_panics("limit", || map.insert(m, refused, ()));
                assert!(map.try_reserve(m, usize::MAX).is_err());
                assert!(GcMap::<u8, u8>::try_with_capacity(m, usize::MAX).is_err());
            });
        }
    });
}

#[test]
fn a_map_fills_its_capacity_without_allocating() {
    on_every_setup(|setup| {
        for size in SIZES {
            let mut heap = setup.heap();
            let root = heap
                .mutate(|m| m.root(m.alloc(GcMap::<u64, u64>::with_capacity(m, size as usize))));
            let before = heap.stats().allocated_bytes;
            heap.mutate(|m| (0..size).for_each(|key| _ = root.get(m).insert(m, key, key)));
            assert_eq!(heap.stats().allocated_bytes, before);
        }
    });
}
