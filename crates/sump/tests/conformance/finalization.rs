//! Objects that are handed back before they are destroyed.

use std::iter;

use sump::{Finalizer, Gc, Heap, Mutator, Root, Trace, Weak, WeakMap, WeakSet};

use crate::fixtures::{Deaths, Node, id_of};
use crate::load::{KIB, MIB, churn};
use crate::setup::{on_every_freeing_setup, on_every_setup, through_collections};
use crate::weak::Watcher;

/// A rooted finalizer of nodes.
struct Queue(Root<Finalizer<'static, Node<'static>>>);

impl Queue {
    fn new(heap: &mut Heap) -> Self {
        Queue(heap.mutate(|m| m.root(m.alloc(Finalizer::<Node<'_>>::new()))))
    }

    fn register<'gc>(&self, m: Mutator<'gc>, node: Gc<'gc, Node<'gc>>) -> Gc<'gc, Node<'gc>> {
        self.0.get(m).register(m, node);
        node
    }

    /// Empties the queue, and returns the numbers that were in it in ascending order.
    fn drain(&self, heap: &mut Heap) -> Vec<u64> {
        let mut ids = heap.mutate(|m| {
            Vec::from_iter(iter::from_fn(|| self.0.get(m).pop(m)).map(|node| node.token.id))
        });
        ids.sort_unstable();
        ids
    }

    /// Collects, and roots the node that must then be in the queue.
    fn resurrect(&self, heap: &mut Heap) -> Root<Node<'static>> {
        heap.collect();
        heap.mutate(|m| m.root(self.0.get(m).pop(m).expect("nothing was queued")))
    }
}

#[test]
fn an_object_is_handed_back_whole_and_once_and_then_destroyed() {
    on_every_freeing_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let queue = Queue::new(&mut heap);
        let root = heap.mutate(|m| {
            let node = queue.register(m, queue.register(m, deaths.node(m, 0)));
            node.next.set(m, Some(deaths.node(m, 1)));
            m.root(node)
        });
        through_collections(&mut heap, |heap| assert_eq!(queue.drain(heap), []));
        drop(root);
        // It waits in the queue for as long as nobody takes it.
        through_collections(&mut heap, |_| deaths.assert_are([]));
        heap.mutate(|m| {
            let node = queue.0.get(m).pop(m).unwrap();
            assert_eq!((node.token.id, node.next.get().unwrap().token.id), (0, 1));
        });
        deaths.assert_collected(&mut heap, [0, 1]);
        assert_eq!(queue.drain(&mut heap), []);
    });
}

#[test]
fn safepoints_queue_young_objects_without_a_call_to_collect() {
    on_every_freeing_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let queue = Queue::new(&mut heap);
        for id in 0..6 {
            heap.mutate(|m| _ = queue.register(m, deaths.node(m, id)));
            let queued = (0..16).find_map(|_| {
                churn(&mut heap);
                queue.drain(&mut heap).pop()
            });
            assert_eq!(queued, Some(id));
        }
    });
}

#[test]
fn a_resurrected_object_lives_on_and_is_handed_back_only_if_registered_again() {
    on_every_freeing_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let queue = Queue::new(&mut heap);
        let mut root = deaths.rooted_node(&mut heap, 7);
        let hash = heap.mutate(|m| Gc::identity_hash(root.get(m)));
        for _ in 0..3 {
            heap.mutate(|m| _ = queue.register(m, root.get(m)));
            drop(root);
            root = queue.resurrect(&mut heap);
            through_collections(&mut heap, |heap| assert_eq!(id_of(heap, &root), 7));
            assert_eq!(heap.mutate(|m| Gc::identity_hash(root.get(m))), hash);
            deaths.assert_are([]);
        }
        drop(root);
        deaths.assert_collected(&mut heap, [7]);
        assert_eq!(queue.drain(&mut heap), []);
    });
}

#[test]
fn an_unregistered_object_is_just_destroyed() {
    on_every_freeing_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let queue = Queue::new(&mut heap);
        let roots = heap.mutate(|m| {
            Vec::from_iter((0..1000).map(|id| m.root(queue.register(m, deaths.node(m, id)))))
        });
        through_collections(&mut heap, |_| {});
        heap.mutate(|m| {
            for node in roots.into_iter().map(|root| root.get(m)).step_by(2) {
                assert!(queue.0.get(m).unregister(m, node));
                assert!(!queue.0.get(m).unregister(m, node));
            }
        });
        deaths.assert_collected(&mut heap, (0..1000).step_by(2));
        assert_eq!(queue.drain(&mut heap), Vec::from_iter((1..1000).step_by(2)));
    });
}

#[test]
fn every_member_of_a_dead_cycle_is_handed_back() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let queue = Queue::new(&mut heap);
        heap.mutate(|m| {
            let ring = [0, 1, 2].map(|id| queue.register(m, deaths.node(m, id)));
            (0..3).for_each(|at| ring[at].next.set(m, Some(ring[(at + 1) % 3])));
        });
        deaths.assert_collected(&mut heap, []);
        if setup.frees_cycles() {
            assert_eq!(queue.drain(&mut heap), [0, 1, 2]);
            deaths.assert_collected(&mut heap, 0..3);
        }
        drop(heap);
        deaths.assert_are(0..3);
    });
}

#[test]
fn each_of_two_finalizers_is_handed_the_object() {
    on_every_freeing_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let queues = [(); 2].map(|()| Queue::new(&mut heap));
        heap.mutate(|m| _ = queues[0].register(m, queues[1].register(m, deaths.node(m, 4))));
        for queue in &queues {
            deaths.assert_collected(&mut heap, []);
            assert_eq!(queue.drain(&mut heap), [4]);
        }
        deaths.assert_collected(&mut heap, [4]);
    });
}

#[test]
fn weak_edges_are_cleared_before_the_object_is_queued_and_stay_cleared() {
    on_every_freeing_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let (queue, mut watcher) = (Queue::new(&mut heap), heap.mutate(Watcher::new));
        heap.mutate(|m| watcher.watch(m, queue.register(m, deaths.node(m, 0))));
        let root = queue.resurrect(&mut heap);
        through_collections(&mut heap, |heap| assert_eq!(watcher.id(heap), None));

        heap.mutate(|m| watcher.watch(m, root.get(m)));
        through_collections(&mut heap, |heap| assert_eq!(watcher.id(heap), Some(0)));
    });
}

#[test]
fn a_queued_object_has_left_weak_sets_but_is_still_a_key_of_weak_maps() {
    on_every_freeing_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let tables = heap.mutate(|m| {
            let (finalizer, set, map) = (Finalizer::new(), WeakSet::new(), WeakMap::new());
            let word = set.intern(m, m.alloc_str("word"));
            map.insert(m, word, deaths.token(0));
            finalizer.register(m, word);
            m.root(m.alloc((finalizer, set, map)))
        });
        through_collections(&mut heap, |_| deaths.assert_are([]));
        heap.mutate(|m| {
            let (finalizer, set, map) = Gc::as_ref(tables.get(m));
            let word = finalizer.pop(m).unwrap();
            assert!(&*word == "word" && set.get(m, "word").is_none());
            assert_eq!(map.get(m, word).unwrap().id, 0);
        });
        deaths.assert_collected(&mut heap, [0]);
        assert!(heap.mutate(|m| tables.get(m).2.is_empty()));
    });
}

#[test]
fn a_queued_objects_own_weak_edges_lead_only_to_the_living() {
    on_every_freeing_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let living = deaths.rooted_node(&mut heap, 0);
        let finalizer = heap.mutate(|m| {
            let finalizer = m.alloc(Finalizer::new());
            let edges = [living.get(m), deaths.node(m, 1)].map(|node| Weak::new(m, node));
            finalizer.register(m, m.alloc(edges));
            m.root(finalizer)
        });
        through_collections(&mut heap, |_| {});
        deaths.assert_are([1]);
        heap.mutate(|m| {
            let edges = finalizer.get(m).pop(m).unwrap();
            assert_eq!(edges.map(|edge| Some(edge.upgrade(m)?.token.id)), [Some(0), None]);
        });
    });
}

#[test]
fn a_finalizer_that_dies_takes_its_registrations_and_its_queue_with_it() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let queue = Queue::new(&mut heap);
        let [late, _kept] = heap.mutate(|m| {
            queue.register(m, deaths.node(m, 0));
            [1, 2].map(|id| m.root(queue.register(m, deaths.node(m, id))))
        });
        deaths.assert_collected(&mut heap, []);
        drop((queue, late));
        deaths.assert_collected(&mut heap, [0, 1]);
    });
}

#[test]
fn a_finalizer_that_only_a_queued_object_reaches_still_works() {
    #[derive(Trace)]
    struct Owner<'gc>(Finalizer<'gc, Node<'gc>>);

    on_every_freeing_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let outer = heap.mutate(|m| {
            let (outer, owner) = (m.alloc(Finalizer::new()), m.alloc(Owner(Finalizer::new())));
            owner.0.register(m, deaths.node(m, 0));
            outer.register(m, owner);
            m.root(outer)
        });
        through_collections(&mut heap, |_| deaths.assert_are([]));
        heap.mutate(|m| {
            let owner = outer.get(m).pop(m).unwrap();
            assert_eq!(owner.0.pop(m).unwrap().token.id, 0);
        });
        deaths.assert_collected(&mut heap, [0]);
    });
}

#[test]
fn finalizers_that_keep_making_garbage_get_one_round_a_collection() {
    on_every_freeing_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let queue = Queue::new(&mut heap);
        heap.mutate(|m| _ = queue.register(m, deaths.node(m, 0)));
        for round in 0..50 {
            deaths.assert_collected(&mut heap, 0..round);
            heap.mutate(|m| {
                assert_eq!(queue.0.get(m).pop(m).unwrap().token.id, round);
                queue.register(m, deaths.node(m, round + 1));
                assert!(queue.0.get(m).pop(m).is_none());
            });
        }
    });
}

#[test]
fn a_heap_that_drops_destroys_registered_and_queued_objects_once() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let queue = Queue::new(&mut heap);
        for id in 0..2 {
            heap.collect();
            heap.mutate(|m| _ = queue.register(m, deaths.node(m, id)));
        }
        drop(heap);
        deaths.assert_are(0..2);
    });
}

#[test]
fn a_full_heap_hands_back_all_that_it_agreed_to_register() {
    on_every_freeing_setup(|setup| {
        for limit in [64 * KIB, MIB] {
            let (mut heap, deaths) =
                (setup.builder().limit(limit).build().unwrap(), Deaths::default());
            let queue = Queue::new(&mut heap);
            let registered = heap.mutate(|m| {
                let register = |id| {
                    let node =
                        m.try_alloc(Node { token: deaths.token(id), next: Default::default() })?;
                    queue.0.get(m).try_register(m, node)
                };
                let registered = (0..).find(|&id| register(id).is_err()).unwrap();
                while m.try_alloc(0u8).is_ok() {}
                registered
            });
            heap.collect();
            assert!(registered > 0);
            assert_eq!(queue.drain(&mut heap), Vec::from_iter(0..registered));
            deaths.assert_collected(&mut heap, 0..=registered);
        }
    });
}

#[test]
fn young_and_old_objects_that_die_together_are_finalized_together() {
    on_every_freeing_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let old = deaths.rooted_node(&mut heap, 0);
        heap.collect();
        let (finalizer, weak) = heap.mutate(|m| {
            let (finalizer, young) = (m.alloc(Finalizer::new()), deaths.node(m, 1));
            young.next.set(m, Some(old.get(m)));
            finalizer.register(m, young);
            finalizer.register(m, old.get(m));
            m.request_collection();
            let weak = m.weak_root(old.get(m));
            drop(old);
            (m.root(finalizer), weak)
        });
        heap.mutate(|m| {
            assert_eq!(iter::from_fn(|| finalizer.get(m).pop(m)).count(), 2);
            assert!(weak.get(m).is_none());
        });
    });
}
