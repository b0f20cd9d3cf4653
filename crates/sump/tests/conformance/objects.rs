//! Allocation, identity and reachability.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::thread;

use sump::{Collector, Gc, GcVec, Heap, Member, Trace};

use crate::fixtures::{Deaths, Token, assert_usable, id_of};
use crate::load::{BATCH, MIB, collections, make_garbage};
use crate::setup::{on_every_setup, through_collections};

#[test]
fn a_heap_has_the_collector_that_it_was_built_with() {
    on_every_setup(|setup| assert_eq!(setup.heap().collector(), setup.collector));
}

#[test]
fn a_collectors_name_parses_in_any_letter_case() {
    for &collector in Collector::ALL {
        assert_eq!(collector.to_string(), collector.name());
        for name in [collector.name(), &collector.name().to_uppercase()] {
            assert_eq!(name.parse().ok(), Some(collector));
        }
    }
}

#[test]
fn an_unknown_collector_is_refused_with_the_valid_names() {
    let message = "tidy".parse::<Collector>().unwrap_err().to_string();
    assert!(Collector::ALL.iter().all(|collector| message.contains(collector.name())), "{message}");
}

#[test]
fn pointers_and_vectors_are_one_word() {
    let word = size_of::<usize>();
    assert_eq!(size_of::<Gc<'_, Token>>(), word);
    assert_eq!(size_of::<Option<Gc<'_, Token>>>(), word);
    assert_eq!(size_of::<Member<'_, Token>>(), word);
    assert_eq!(size_of::<GcVec<'_, Token>>(), word);
}

#[test]
fn allocation_never_collects() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        heap.mutate(|m| {
            let unrooted = deaths.node(m, 7);
            (0..40 * MIB / BATCH).for_each(|_| make_garbage(m));
            assert_eq!(unrooted.token.id, 7);
            deaths.assert_are([]);
        });
    });
}

#[test]
fn a_safepoint_with_little_to_do_collects_only_under_stress() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        for _ in 0..10 {
            heap.mutate(|m| assert_eq!(*m.alloc(1u8), 1));
        }
        if !setup.stress {
            assert_eq!(collections(&heap), 0);
        } else if setup.frees_garbage() && !setup.frees_promptly() {
            assert!(collections(&heap) >= 10);
        }
    });
}

#[test]
fn a_cycle_lives_while_it_is_rooted_and_no_longer() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let ring = heap.mutate(|m| {
            let (a, b) = (deaths.node(m, 0), deaths.node(m, 1));
            a.next.set(m, Some(b));
            b.next.set(m, Some(a));
            m.root(a)
        });
        through_collections(&mut heap, |heap| {
            heap.mutate(|m| {
                let b = ring.get(m).next.get().unwrap();
                assert_eq!(b.token.id, 1);
                assert!(Gc::ptr_eq(b.next.get().unwrap(), ring.get(m)));
            });
        });
        deaths.assert_are([]);

        drop(ring);
        deaths.assert_collected(&mut heap, (0..2).filter(|_| setup.frees_cycles()));
        assert_eq!(heap.stats().live_bytes == 0, setup.frees_cycles());
        drop(heap);
        deaths.assert_are(0..2);
    });
}

#[test]
fn identity_is_neither_lost_nor_confused_with_equality() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let root = heap.mutate(|m| {
            let shared = m.alloc(5u32);
            m.root(m.alloc([shared, shared, m.alloc(5u32)]))
        });
        through_collections(&mut heap, |heap| {
            heap.mutate(|m| {
                let [first, same, equal] = *root.get(m);
                assert!(Gc::ptr_eq(first, same) && !Gc::ptr_eq(first, equal));
                assert!(std::ptr::eq(Gc::as_ref(first), Gc::as_ptr(same)));
                assert_eq!((*first, *equal), (5, 5));
            });
        });
    });
}

#[test]
fn an_object_stays_put_unless_its_collector_says_that_it_moves() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let (root, first) = heap.mutate(|m| {
            let object = m.alloc(1u64);
            (m.root(object), Gc::as_ptr(object))
        });
        through_collections(&mut heap, |heap| {
            let moved = heap.mutate(|m| Gc::as_ptr(root.get(m))) != first;
            assert!(!moved || setup.collector.properties().moves_objects);
        });
    });
}

#[test]
fn edges_in_the_standard_containers_are_followed_and_updated() {
    type Edge<'gc> = Gc<'gc, Token>;

    #[derive(Trace)]
    struct Containers<'gc> {
        option: Option<Edge<'gc>>,
        result: Result<u8, Edge<'gc>>,
        tuple: (String, Edge<'gc>),
        array: [Edge<'gc>; 1],
        boxed: Box<Edge<'gc>>,
        slice: Box<[Edge<'gc>]>,
        nested: Vec<Vec<Edge<'gc>>>,
        deque: VecDeque<Edge<'gc>>,
        hashed: HashMap<u8, Edge<'gc>>,
        ordered: BTreeMap<u8, Edge<'gc>>,
    }

    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let root = heap.mutate(|m| {
            let edge = |id| m.alloc(deaths.token(id));
            m.root(m.alloc(Containers {
                option: Some(edge(0)),
                result: Err(edge(1)),
                tuple: ("text".into(), edge(2)),
                array: [edge(3)],
                boxed: Box::new(edge(4)),
                slice: Box::new([edge(5)]),
                nested: vec![vec![], vec![edge(6)]],
                deque: [edge(7)].into(),
                hashed: [(0, edge(8))].into(),
                ordered: [(0, edge(9))].into(),
            }))
        });
        through_collections(&mut heap, |heap| {
            deaths.assert_are([]);
            heap.mutate(|m| {
                let all = root.get(m);
                let edges = [
                    all.option.unwrap(),
                    all.result.unwrap_err(),
                    all.tuple.1,
                    all.array[0],
                    *all.boxed,
                    all.slice[0],
                    all.nested[1][0],
                    all.deque[0],
                    all.hashed[&0],
                    all.ordered[&0],
                ];
                assert!(edges.iter().map(|edge| edge.id).eq(0..10));
            });
        });
        drop(root);
        deaths.assert_collected(&mut heap, 0..10);
    });
}

#[test]
fn one_heap_collects_inside_anothers_mutate() {
    on_every_setup(|setup| {
        let (mut outer, mut inner, deaths) = (setup.heap(), setup.heap(), Deaths::default());
        outer.mutate(|m| {
            let unrooted = deaths.node(m, 0);
            assert_usable(&mut inner);
            assert_eq!(unrooted.token.id, 0);
            deaths.assert_are([]);
        });
    });
}

#[test]
fn heaps_on_several_threads_keep_to_their_own_memory() {
    on_every_setup(|setup| {
        thread::scope(|scope| {
            for id in 0..4 {
                scope.spawn(move || {
                    for _ in 0..3 {
                        let mut heap = setup.heap();
                        let root = Deaths::default().rooted_node(&mut heap, id);
                        through_collections(&mut heap, |heap| assert_eq!(id_of(heap, &root), id));
                    }
                });
            }
        });
    });
}

#[test]
fn hundreds_of_heaps_live_side_by_side() {
    on_every_setup(|setup| {
        let deaths = Deaths::default();
        let mut heaps: Vec<Heap> = (0..300).map(|_| setup.heap()).collect();
        let roots: Vec<_> =
            heaps.iter_mut().zip(0..).map(|(heap, id)| deaths.rooted_node(heap, id)).collect();
        for ((mut heap, root), id) in heaps.into_iter().zip(&roots).zip(0..) {
            heap.collect();
            assert_eq!(id_of(&mut heap, root), id);
            deaths.assert_are(0..id);
        }
    });
}

#[test]
fn a_pointer_hides_no_method_of_its_target() {
    #[derive(Trace)]
    struct Scene(u8);

    impl Scene {
        fn trace(&self, ray: u8) -> u8 {
            self.0 + ray
        }

        fn trace_mut(&self) -> u8 {
            self.0
        }
    }

    Heap::new().mutate(|m| {
        let scene = m.alloc(Scene(1));
        assert_eq!((scene.trace(2), scene.trace_mut()), (3, 1));
    });
}
