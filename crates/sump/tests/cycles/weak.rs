//! Weak edges, ephemerons and finalizers that are used while their fate is being decided.

use sump::{Finalizer, Gc, Weak, WeakMap, WeakMember, WeakSet};

use crate::fixtures::{Deaths, Node};
use crate::stepping::{at_every_point, finish, is_marking, stir};

type Map<'gc> = WeakMap<'gc, Node<'gc>, Gc<'gc, Node<'gc>>>;

#[test]
fn a_weak_edge_revives_its_target_while_marking_lasts_and_is_refused_after() {
    at_every_point(|point| {
        let (mut heap, deaths) = (point.setup.heap(), Deaths::default());
        let (targets, edges, weak_root) = heap.mutate(|m| {
            let targets = [0, 1, 2].map(|id| deaths.node(m, id));
            targets[0].next.set(m, Some(deaths.node(m, 3)));
            let edges = (Weak::new(m, targets[0]), WeakMember::new(m, targets[1]));
            (m.root(m.alloc(targets)), m.root(m.alloc(edges)), m.weak_root(targets[2]))
        });
        let phase = point.reach(&mut heap, targets);
        let revived = heap.mutate(|m| {
            let (weak, member) = &*edges.get(m);
            let found = [weak.upgrade(m), member.get(m), weak_root.get(m)];
            assert_eq!(found.map(|node| node.is_some()), [is_marking(phase); 3]);
            m.root(m.alloc(found))
        });
        finish(&mut heap, phase);
        deaths.assert_are((0..4).filter(|_| !is_marking(phase)));
        heap.mutate(|m| {
            let (weak, member) = &*edges.get(m);
            let found = [weak.upgrade(m), member.get(m), weak_root.get(m)];
            let address = |node: Option<Gc<Node>>| node.map(|node| Gc::as_ptr(node).addr());
            assert_eq!(found.map(address), revived.get(m).map(address));
        });
    });
}

#[test]
fn a_weak_edge_made_in_mid_cycle_lasts_as_long_as_its_target() {
    at_every_point(|point| {
        let (mut heap, deaths) = (point.setup.heap(), Deaths::default());
        let old = deaths.rooted_node(&mut heap, 0);
        let phase = point.reach(&mut heap, ());
        let new = deaths.rooted_node(&mut heap, 1);
        let weak = heap.mutate(|m| [&old, &new].map(|root| m.weak_root(root.get(m))));
        let ids = |heap: &mut sump::Heap| {
            heap.mutate(|m| weak.each_ref().map(|weak| weak.get(m).map(|node| node.token.id)))
        };
        assert_eq!(ids(&mut heap), [Some(0), Some(1)]);
        finish(&mut heap, phase);
        assert_eq!(ids(&mut heap), [Some(0), Some(1)]);

        drop((old, new));
        deaths.assert_collected(&mut heap, 0..2);
        assert_eq!(ids(&mut heap), [None; 2]);
    });
}

#[test]
fn interning_revives_an_unreachable_twin_or_replaces_it() {
    at_every_point(|point| {
        let mut heap = point.setup.heap();
        let (set, twin, hash) = heap.mutate(|m| {
            let set = m.alloc(WeakSet::<str>::new());
            let twin = set.intern(m, m.alloc_str("name"));
            (m.root(set), m.root(twin), Gc::identity_hash(twin))
        });
        let phase = point.reach(&mut heap, twin);
        let interned = heap.mutate(|m| {
            let fresh = m.alloc_str("name");
            let interned = set.get(m).intern(m, fresh);
            assert_eq!(Gc::ptr_eq(interned, fresh), !is_marking(phase));
            m.root(m.alloc(interned))
        });
        finish(&mut heap, phase);
        stir(&mut heap);
        heap.mutate(|m| {
            let found = set.get(m).get(m, "name").unwrap();
            assert!(Gc::ptr_eq(found, *interned.get(m)));
            assert!(!is_marking(phase) || Gc::identity_hash(found) == hash);
            assert_eq!(set.get(m).len(), 1);
        });
    });
}

#[test]
fn a_value_that_is_read_from_a_weak_map_survives_the_loss_of_its_entry() {
    at_every_point(|point| {
        let (mut heap, deaths) = (point.setup.heap(), Deaths::default());
        let (map, keys) = heap.mutate(|m| {
            let (map, keys) = (m.alloc(Map::new()), [0, 1, 2].map(|id| deaths.node(m, id)));
            for key in keys {
                map.insert(m, key, deaths.node(m, 10 + key.token.id));
            }
            (m.root(map), m.root(m.alloc(keys)))
        });
        let phase = point.reach(&mut heap, ());
        let values = heap.mutate(|m| {
            let (map, [removed, replaced, read]) = (map.get(m), *keys.get(m));
            let values =
                [map.remove(m, removed), map.insert(m, replaced, removed), map.get(m, read)];
            m.root(m.alloc(values.map(Option::unwrap)))
        });
        drop(map);
        finish(&mut heap, phase);
        deaths.assert_are([]);
        heap.mutate(|m| assert_eq!(values.get(m).map(|value| value.token.id), [10, 11, 12]));
    });
}

#[test]
fn a_revived_key_keeps_a_chain_of_ephemerons() {
    const LAST: u64 = 6;
    at_every_point(|point| {
        let (mut heap, deaths) = (point.setup.heap(), Deaths::default());
        let (map, first, weak) = heap.mutate(|m| {
            let (map, mut key) = (m.alloc(Map::new()), deaths.node(m, LAST));
            for id in (0..LAST).rev() {
                let value = std::mem::replace(&mut key, deaths.node(m, id));
                map.insert(m, key, value);
            }
            (m.root(map), m.root(key), m.weak_root(key))
        });
        let phase = point.reach(&mut heap, first);
        // The second link is held directly, before the marker can have learnt that it is alive.
        let second =
            heap.mutate(|m| m.root(m.alloc(weak.get(m).and_then(|key| map.get(m).get(m, key)))));
        finish(&mut heap, phase);
        deaths.assert_are((0..=LAST).filter(|_| !is_marking(phase)));
        heap.mutate(|m| {
            let second = second.get(m).map(|value| *value);
            let chain = std::iter::successors(second, |&key| map.get(m).get(m, key).map(|it| *it));
            assert!(chain.map(|node| node.token.id).eq((1..=LAST).filter(|_| is_marking(phase))));
        });
    });
}

#[test]
fn an_entry_made_in_mid_cycle_lasts_as_long_as_its_key() {
    at_every_point(|point| {
        let (mut heap, deaths) = (point.setup.heap(), Deaths::default());
        let (key, map) = heap.mutate(|m| {
            let key = deaths.node(m, 0);
            key.next.set(m, Some(deaths.node(m, 1)));
            (m.root(key), m.root(m.alloc(Map::new())))
        });
        let phase = point.reach(&mut heap, ());
        heap.mutate(|m| _ = map.get(m).insert(m, key.get(m), key.get(m).next.take(m).unwrap()));
        stir(&mut heap);
        finish(&mut heap, phase);
        deaths.assert_collected(&mut heap, []);
        heap.mutate(|m| assert_eq!(map.get(m).get(m, key.get(m)).unwrap().token.id, 1));

        drop(key);
        deaths.assert_collected(&mut heap, 0..2);
    });
}

#[test]
fn a_finalizer_hands_back_each_dead_object_once_and_whole() {
    at_every_point(|point| {
        let (mut heap, deaths) = (point.setup.heap(), Deaths::default());
        let (finalizer, doomed) = heap.mutate(|m| {
            let finalizer = m.alloc(Finalizer::<Node>::new());
            let nodes = [0, 1, 2].map(|id| deaths.node(m, id));
            for node in nodes {
                node.next.set(m, Some(deaths.node(m, 10 + node.token.id)));
                finalizer.register(m, node);
            }
            (m.root(finalizer), m.root(m.alloc(nodes)))
        });
        // Only a new object keeps what each node reached.
        let drain = |heap: &mut sump::Heap| {
            heap.mutate(|m| {
                let queued = std::iter::from_fn(|| finalizer.get(m).pop(m));
                m.root(m.alloc(Vec::from_iter(queued.map(|node| node.next.take(m).unwrap()))))
            })
        };
        let phase = point.reach(&mut heap, doomed);
        let early = drain(&mut heap);
        finish(&mut heap, phase);
        let late = drain(&mut heap);
        deaths.assert_collected(&mut heap, 0..3);
        let mut ids = heap.mutate(|m| {
            Vec::from_iter(early.get(m).iter().chain(late.get(m).iter()).map(|it| it.token.id))
        });
        ids.sort_unstable();
        assert_eq!(ids, [10, 11, 12]);
    });
}

#[test]
fn an_object_that_is_revived_or_registered_in_mid_cycle_is_not_finalized_while_it_lives() {
    at_every_point(|point| {
        let (mut heap, deaths) = (point.setup.heap(), Deaths::default());
        let [doomed, kept] = [0, 1].map(|id| deaths.rooted_node(&mut heap, id));
        let (finalizer, weak) = heap.mutate(|m| {
            let finalizer = m.alloc(Finalizer::<Node>::new());
            finalizer.register(m, doomed.get(m));
            (m.root(finalizer), m.weak_root(doomed.get(m)))
        });
        let queued = |heap: &mut sump::Heap| {
            let pop = || heap.mutate(|m| finalizer.get(m).pop(m).map(|node| node.token.id));
            let mut ids = Vec::from_iter(std::iter::from_fn(pop));
            ids.sort_unstable();
            ids
        };
        let phase = point.reach(&mut heap, doomed);
        let revived = heap.mutate(|m| {
            finalizer.get(m).register(m, kept.get(m));
            weak.get(m).map(|node| m.root(node))
        });
        let was_revived = revived.is_some();
        finish(&mut heap, phase);
        assert_eq!(queued(&mut heap), if was_revived { &[][..] } else { &[0] });

        drop((revived, kept));
        heap.collect();
        assert_eq!(queued(&mut heap), if was_revived { &[0, 1][..] } else { &[1] });
    });
}
