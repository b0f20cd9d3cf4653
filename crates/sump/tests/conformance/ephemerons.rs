//! Weak-keyed maps: a value lives as long as both its map and its key do.

use std::time::{Duration, Instant};

use sump::{Gc, Heap, Mutator, Root, Trace, WeakMap};

use crate::fixtures::{Deaths, Node, Token};
use crate::load::{KIB, MIB};
use crate::setup::{
    Setup, on_a_small_stack, on_every_freeing_setup, on_every_setup, through_collections,
};

type Map<'gc> = WeakMap<'gc, Node<'gc>, Gc<'gc, Node<'gc>>>;

fn rooted_map(heap: &mut Heap) -> Root<Map<'static>> {
    heap.mutate(|m| m.root(m.alloc(Map::new())))
}

fn len(heap: &mut Heap, map: &Root<Map<'static>>) -> usize {
    heap.mutate(|m| map.get(m).len())
}

#[test]
fn entries_go_by_identity_and_are_replaced_and_removed() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let (map, keys) = heap.mutate(|m| {
            let (map, keys) = (m.alloc(WeakMap::new()), ["same"; 3].map(|key| m.alloc_str(key)));
            assert!(map.is_empty() && map.get(m, keys[0]).is_none());
            for (id, key) in (0..).zip(keys) {
                assert!(map.insert(m, key, deaths.token(id)).is_none());
            }
            (m.root(map), keys.map(|key| m.root(key)))
        });
        through_collections(&mut heap, |_| deaths.assert_are([]));
        heap.mutate(|m| {
            let (map, keys) = (map.get(m), keys.each_ref().map(|key| key.get(m)));
            assert_eq!(map.insert(m, keys[0], deaths.token(3)).unwrap().id, 0);
            assert_eq!(map.remove(m, keys[1]).unwrap().id, 1);
            assert!(map.remove(m, keys[1]).is_none());
            assert_eq!(keys.map(|key| Some(map.get(m, key)?.id)), [Some(3), None, Some(2)]);
            assert_eq!(keys.map(|key| map.contains_key(m, key)), [true, false, true]);
            assert_eq!(map.len(), 2);
        });
        deaths.assert_collected(&mut heap, [0, 1]);
    });
}

#[test]
fn an_old_map_keeps_young_values_for_keys_of_every_age() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let (map, mut keys) = (rooted_map(&mut heap), Vec::<Root<Node<'static>>>::new());
        let mut round = 0;
        through_collections(&mut heap, |heap| {
            heap.mutate(|m| {
                let map = map.get(m);
                for key in keys.iter().map(|key| key.get(m)) {
                    assert_eq!(map.get(m, key).unwrap().token.id, key.token.id + round);
                }
                round += 1;
                keys.extend((0..300).map(|n| m.root(deaths.node(m, round << 32 | n << 8))));
                for key in keys.iter().map(|key| key.get(m)) {
                    map.insert(m, key, deaths.node(m, key.token.id + round));
                }
            });
        });
    });
}

#[test]
fn a_value_dies_with_its_key_or_with_its_map() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let map = rooted_map(&mut heap);
        let [first, _second] = [0, 2].map(|id| {
            let key = deaths.rooted_node(&mut heap, id);
            heap.mutate(|m| _ = map.get(m).insert(m, key.get(m), deaths.node(m, id + 1)));
            key
        });
        through_collections(&mut heap, |_| deaths.assert_are([]));
        drop(first);
        deaths.assert_collected(&mut heap, [0, 1]);
        assert_eq!(len(&mut heap, &map), if setup.frees_garbage() { 1 } else { 2 });
        drop(map);
        deaths.assert_collected(&mut heap, [0, 1, 3]);
    });
}

#[test]
fn values_that_point_at_their_keys_do_not_keep_them() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let map = rooted_map(&mut heap);
        let keys = heap.mutate(|m| {
            let (map, [own, a, b]) = (map.get(m), [0, 1, 2].map(|id| deaths.node(m, id)));
            for (key, value) in [(own, own), (a, b), (b, a)] {
                map.insert(m, key, value);
            }
            [m.root(own), m.root(a)]
        });
        through_collections(&mut heap, |heap| assert_eq!(len(heap, &map), 3));
        deaths.assert_are([]);
        drop(keys);
        if setup.frees_cycles() {
            deaths.assert_collected(&mut heap, 0..3);
            assert_eq!(len(&mut heap, &map), 0);
        }
    });
}

#[test]
fn a_chain_is_kept_and_freed_whole_in_whatever_order_it_was_made() {
    const LINKS: usize = 20_000;
    let forwards = |step| step;
    let backwards = |step| LINKS - 1 - step;
    let scattered = |step| step * 7919 % LINKS;
    for order in [forwards, backwards, scattered] {
        on_a_small_stack(move |setup| {
            let mut heap = setup.heap();
            let (map, first) = heap.mutate(|m| {
                let (map, keys) = (WeakMap::new(), Vec::from_iter((0..=LINKS).map(|n| m.alloc(n))));
                for link in (0..LINKS).map(order) {
                    map.insert(m, keys[link], keys[link + 1]);
                }
                (m.root(m.alloc(map)), m.root(keys[0]))
            });
            heap.collect();
            heap.verify().unwrap();
            heap.mutate(|m| {
                let next = |&key: &_| map.get(m).get(m, key).map(|value| *value);
                assert!(std::iter::successors(Some(first.get(m)), next).map(|n| *n).eq(0..=LINKS));
            });
            drop(first);
            heap.collect();
            assert_eq!(heap.mutate(|m| map.get(m).is_empty()), setup.frees_garbage());
        });
    }
}

#[test]
fn maps_that_only_other_maps_values_reach_keep_their_entries() {
    const DEPTH: u64 = 300;

    #[derive(Trace)]
    struct Level<'gc>(Token, WeakMap<'gc, u64, Level<'gc>>);

    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let (top, mut keys) = heap.mutate(|m| {
            let keys = Vec::from_iter((0..DEPTH).map(|id| m.alloc(id)));
            let innermost = Level(deaths.token(DEPTH), WeakMap::new());
            let top = keys.iter().rev().fold(innermost, |inner, &key| {
                let outer = Level(deaths.token(*key), WeakMap::new());
                outer.1.insert(m, key, inner);
                outer
            });
            (m.root(m.alloc(top)), Vec::from_iter(keys.into_iter().map(|key| m.root(key))))
        });
        through_collections(&mut heap, |heap| {
            heap.mutate(|m| {
                let last =
                    keys.iter().try_fold(top.get(m), |level, key| level.1.get(m, key.get(m)));
                assert_eq!(last.unwrap().0.id, DEPTH);
            });
        });
        keys.remove(100);
        deaths.assert_collected(&mut heap, 101..=DEPTH);
    });
}

#[test]
fn one_key_keeps_its_value_in_each_of_many_maps() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let maps = [(); 20].map(|()| rooted_map(&mut heap));
        let outer = heap.mutate(|m| {
            // The shared key is found late, as another entry's value.
            let (outer, shared) = (deaths.node(m, 20), deaths.node(m, 21));
            for (id, map) in (0..).zip(&maps) {
                map.get(m).insert(m, shared, deaths.node(m, id));
            }
            maps[10].get(m).insert(m, outer, shared);
            m.root(outer)
        });
        through_collections(&mut heap, |_| deaths.assert_are([]));
        drop(outer);
        deaths.assert_collected(&mut heap, 0..22);
    });
}

fn insert_garbage<'gc>(m: Mutator<'gc>, map: &WeakMap<'gc, u8, [u64; 16]>, entries: usize) {
    for _ in 0..entries {
        map.insert(m, m.alloc(0), [0; 16]);
    }
}

#[test]
fn dead_entries_are_pruned_without_the_map_being_touched() {
    on_every_freeing_setup(|setup| {
        let mut heap = setup.heap();
        let map = heap.mutate(|m| {
            let map = m.alloc(WeakMap::new());
            insert_garbage(m, &map, 20_000);
            m.root(map)
        });
        heap.collect();
        // The table may keep its capacity, but nothing that was in it.
        let live = heap.stats().live_bytes;
        assert!(live < 20_000 * 64, "{live} bytes are alive");
        assert_eq!(heap.mutate(|m| map.get(m).len()), 0);
        drop(map);
        heap.collect();
        assert_eq!(heap.stats().live_bytes, 0);
    });
}

#[test]
fn a_map_of_short_lived_keys_stays_within_a_small_limit() {
    on_every_freeing_setup(|setup| {
        let mut heap = setup.builder().limit(2 * MIB).build().unwrap();
        let map = heap.mutate(|m| m.root(m.alloc(WeakMap::<u8, [u64; 16]>::new())));
        for _ in 0..300 {
            heap.mutate(|m| insert_garbage(m, &map.get(m), 200));
        }
        heap.collect();
        assert!(heap.stats().live_bytes < 1024 * KIB);
    });
}

#[test]
fn an_insertion_past_the_limit_is_refused_and_loses_no_entry() {
    on_every_setup(|setup| {
        let mut heap = setup.builder().limit(256 * KIB).build().unwrap();
        let (map, keys, inserted) = heap.mutate(|m| {
            let (map, keys) = (m.alloc(WeakMap::new()), m.alloc_slice_with(5000, |n| m.alloc(n)));
            let fits = |&n: &usize| map.try_insert(m, keys[n], [n; 8]).is_ok();
            (m.root(map), m.root(keys), (0..5000).take_while(fits).count())
        });
        heap.collect();
        assert!((1..5000).contains(&inserted));
        heap.mutate(|m| {
            let values = Gc::as_ref(keys.get(m)).iter().filter_map(|&key| map.get(m).get(m, key));
            assert!(values.map(|value| value[7]).eq(0..inserted));
        });
    });
}

#[test]
fn a_chain_takes_about_as_long_as_the_same_entries_unchained() {
    const LINKS: usize = 10_000;

    /// The time that it takes to keep the entries and then to free them.
    fn time(setup: Setup, is_chain: bool) -> Duration {
        let mut heap = setup.heap();
        let (_map, kept) = heap.mutate(|m| {
            let (map, keys) = (WeakMap::new(), Vec::from_iter((0..=LINKS).map(|n| m.alloc(n))));
            // In this order, a pass over the entries from either end decides hardly any.
            for link in (0..LINKS).map(|step| step * 7919 % LINKS) {
                map.insert(m, keys[link], keys[link + 1]);
            }
            let kept = m.alloc_slice(if is_chain { &keys[..1] } else { &keys });
            (m.root(m.alloc(map)), m.root(kept))
        });
        let start = Instant::now();
        heap.collect();
        drop(kept);
        heap.collect();
        start.elapsed()
    }

    // Quadratic work takes about a hundred times as long. A busy machine gets several tries.
    on_every_freeing_setup(|setup| {
        assert!(setup.stress || (0..10).any(|_| time(setup, true) < 10 * time(setup, false)));
    });
}
