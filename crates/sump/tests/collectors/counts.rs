//! `refcount` and `hybrid`: counts are exact after each call, at a cost that follows what changed.

use std::thread;

use sump::{Collector, Gc, GcCell, GcRefCell, GcVec, Heap, Member, Trace, WeakMember};

use crate::deaths::{Deaths, Node, Token};
use crate::fixtures::{addresses, assert_intact, heap_with, rooted_items, rooted_tree, thin};
use crate::load::{KIB, MIB};
use crate::work::{Work, chain, ids_from, lengthen, safepoint};

fn on_each_prompt_heap(test: fn(&mut Heap, &Deaths)) {
    for &collector in Collector::ALL.iter().filter(|it| it.properties().frees_promptly) {
        println!("-- {collector}");
        test(&mut heap_with(collector), &Deaths::default());
    }
}

#[test]
fn garbage_is_destroyed_before_mutate_returns_with_no_trace() {
    on_each_prompt_heap(|heap, deaths| {
        heap.mutate(|m| _ = chain(m, deaths, 0..3));
        deaths.assert_are(0..3);

        let first = heap.mutate(|m| m.root(chain(m, deaths, 3..6)[0]));
        heap.mutate(|m| first.get(m).next.set(m, None));
        deaths.assert_are([0, 1, 2, 4, 5]);

        heap.mutate(|_| drop(first));
        deaths.assert_are(0..6);
        let stats = heap.stats();
        assert_eq!((stats.live_bytes, stats.traced_objects, stats.major_collections), (0, 0, 0));
    });
}

#[test]
fn freeing_one_object_is_the_same_work_beside_a_small_heap_and_a_large_one() {
    on_each_prompt_heap(|heap, deaths| {
        let works = [1000, 500_000].map(|size: usize| {
            let _live = (lengthen(heap, None, size), rooted_items(heap, size / 10));
            let doomed = deaths.rooted_node(heap, size as u64);
            heap.collect();
            Work::of(heap, |heap| heap.mutate(|_| drop(doomed)))
        });
        deaths.assert_are([1000, 500_000]);
        assert_eq!(works, [Work { count_updates: 1, ..Work::default() }; 2]);
    });
}

#[test]
fn one_write_to_a_long_vector_is_not_work_for_its_whole_length() {
    on_each_prompt_heap(|heap, deaths| {
        let works = [10_000, 500_000].map(|len: usize| {
            let vector = heap.mutate(|m| {
                let vector = m.alloc(GcVec::new());
                vector.resize(m, len, deaths.node(m, 0));
                m.root(vector)
            });
            let write = |heap: &mut Heap| {
                heap.mutate(|m| vector.get(m).set(m, 5000, deaths.node(m, 1)));
            };
            Work::of(heap, write).count_updates
        });
        assert!(works[0] == works[1] && works[0] < 1000, "{works:?}");
    });
}

#[test]
fn reading_and_copying_pointers_changes_no_count() {
    on_each_prompt_heap(|heap, deaths| {
        let first = heap.mutate(|m| m.root(chain(m, deaths, 0..100)[0]));
        let read = |heap: &mut Heap| {
            assert_eq!(heap.mutate(|m| ids_from(first.get(m)).count()), 100);
        };
        assert_eq!(Work::of(heap, read), Work::default());
    });
}

#[test]
fn an_object_whose_root_is_dropped_outside_mutate_goes_at_the_next_safepoint() {
    on_each_prompt_heap(|heap, deaths| {
        let root = deaths.rooted_node(heap, 0);
        let twin = root.clone();
        drop(root);
        safepoint(heap);
        drop(twin);
        deaths.assert_are([]);
        safepoint(heap);
        deaths.assert_are([0]);
    });
}

#[test]
fn objects_whose_roots_are_dropped_on_another_thread_go_at_the_next_safepoint() {
    on_each_prompt_heap(|heap, deaths| {
        let roots = heap.mutate(|m| [0, 1].map(|id| m.send_root(deaths.node(m, id))));
        thread::spawn(move || drop(roots)).join().unwrap();
        deaths.assert_are([]);
        safepoint(heap);
        deaths.assert_are(0..2);
    });
}

#[test]
fn many_writes_to_a_cell_in_one_call_cost_as_much_as_one() {
    type Edge<'gc> = Gc<'gc, u64>;
    on_each_prompt_heap(|heap, _| {
        let cells = heap.mutate(|m| {
            let (edge, vector): (Edge, _) = (m.alloc(0), GcVec::new());
            vector.push(m, edge);
            m.root(m.alloc((Member::new(edge), GcCell::new(edge), GcRefCell::new(edge), vector)))
        });
        let works = [1, 1000].map(|writes| {
            Work::of(heap, |heap| {
                heap.mutate(|m| {
                    let (member, cell, ref_cell, vector) = &*cells.get(m);
                    for edge in (0..writes).map(|number| m.alloc(number)) {
                        member.set(m, Some(edge));
                        cell.set(m, edge);
                        ref_cell.replace(m, edge);
                        vector.set(m, 0, edge);
                    }
                });
            })
        });
        // An increment and a decrement for each cell.
        assert_eq!(works.map(|work| work.count_updates), [8; 2]);
    });
}

#[test]
fn a_count_far_above_what_a_header_holds_goes_up_and_down_exactly() {
    on_each_prompt_heap(|heap, deaths| {
        for (id, peak) in (0..).zip([254, 255, 256, 257, 383, 384, 385, 70_000]) {
            let mut holders = vec![heap.mutate(|m| m.root(m.alloc(deaths.node(m, id))))];
            for count in [peak, 2, peak, peak / 2, peak + 1, 1] {
                heap.mutate(|m| {
                    let shared: Gc<Node> = *holders[0].get(m);
                    holders.resize_with(count, || m.root(m.alloc(shared)));
                });
                deaths.assert_are(0..id);
            }
            heap.mutate(|_| holders.clear());
            deaths.assert_are(0..=id);
        }
    });
}

#[test]
fn a_weak_edge_breaks_a_cycle() {
    #[derive(Trace)]
    struct Relative<'gc> {
        token: Token,
        parent: WeakMember<'gc, Relative<'gc>>,
        child: Option<Gc<'gc, Relative<'gc>>>,
    }

    on_each_prompt_heap(|heap, deaths| {
        let [parent, child] = heap.mutate(|m| {
            let relative = |id, child| {
                m.alloc(Relative { token: deaths.token(id), parent: WeakMember::default(), child })
            };
            let child = relative(1, None);
            let parent = relative(0, Some(child));
            child.parent.set(m, Some(parent));
            [parent, child].map(|relative| m.root(relative))
        });
        let has_parent = |heap: &mut Heap| heap.mutate(|m| child.get(m).parent.get(m).is_some());
        assert!(has_parent(heap));
        heap.mutate(|_| drop(parent));
        deaths.assert_are([0]);
        assert!(!has_parent(heap));

        heap.mutate(|_| drop(child));
        deaths.assert_are(0..2);
        assert_eq!((heap.stats().live_bytes, heap.stats().traced_objects), (0, 0));
    });
}

#[test]
fn holes_of_mixed_sizes_are_reused_so_that_memory_stays_flat() {
    const SLOTS: usize = 8192;
    on_each_prompt_heap(|heap, _| {
        let slots = heap.mutate(|m| m.root(m.alloc_slice_with(SLOTS, |_| Member::<[u8]>::null())));
        let mut random = 1u32;
        let mut replace = |heap: &mut Heap, calls| {
            for _ in 0..calls {
                heap.mutate(|m| {
                    for _ in 0..20 {
                        random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                        let len = (8 << (random >> 29)) + (random >> 8) as usize % 64;
                        let bytes = m.alloc_slice(&[0; 2 * KIB][..len]);
                        slots.get(m)[(random >> 14) as usize % SLOTS].set(m, Some(bytes));
                    }
                });
            }
            heap.stats()
        };
        let (settled, later) = (replace(heap, 5000), replace(heap, 20_000));
        assert!(later.allocated_bytes > 100 * MIB as u64);
        assert!(later.committed_bytes < settled.committed_bytes * 5 / 4, "{settled:?}\n{later:?}");
        assert!(later.committed_bytes < later.live_bytes * 5 / 2, "{later:?}");
    });
}

#[test]
fn the_blocks_of_dead_objects_are_released_without_a_call_to_collect() {
    on_each_prompt_heap(|heap, _| {
        let tree = rooted_tree(heap, 17);
        let full = heap.stats().committed_bytes;
        heap.mutate(|_| drop(tree));
        assert!(heap.stats().committed_bytes < full / 10, "{:?}", heap.stats());
    });
}

#[test]
fn no_object_moves_however_fragmented_the_heap() {
    on_each_prompt_heap(|heap, _| {
        let items = thin(rooted_items(heap, 50_000), 16);
        let before = addresses(heap, &items);
        heap.collect();
        assert_eq!((addresses(heap, &items), heap.stats().moved_bytes), (before, 0));
        assert_intact(heap, &items, 16);
    });
}
