//! Edges, roots and sets that do not keep their targets alive.

use std::cell::Cell;
use std::hash::{Hash, Hasher};

use sump::{
    Gc, GcCell, GcRefCell, GcVec, Heap, Mutator, Root, Trace, Weak, WeakMember, WeakRoot, WeakSet,
};

use crate::fixtures::{Deaths, Node, assert_usable};
use crate::load::{Ballast, KIB, MIB, churn, make_garbage};
use crate::panics::assert_panics;
use crate::setup::{on_every_freeing_setup, on_every_setup, through_collections};

/// A weak edge in every kind of place.
#[derive(Trace)]
struct Edges<'gc> {
    member: WeakMember<'gc, Node<'gc>>,
    boxed: Box<WeakMember<'gc, Node<'gc>>>,
    cell: GcCell<Option<Weak<'gc, Node<'gc>>>>,
    ref_cell: GcRefCell<Vec<Weak<'gc, Node<'gc>>>>,
    vector: GcVec<'gc, Weak<'gc, Node<'gc>>>,
    fixed: GcCell<Option<Gc<'gc, Weak<'gc, Node<'gc>>>>>,
}

/// Watches one node in every weak way at once.
pub struct Watcher {
    edges: Root<Edges<'static>>,
    root: Option<WeakRoot<Node<'static>>>,
}

impl Watcher {
    pub fn new(m: Mutator<'_>) -> Self {
        let edges = Edges {
            member: WeakMember::null(),
            boxed: Box::new(WeakMember::null()),
            cell: GcCell::new(None),
            ref_cell: GcRefCell::new(Vec::new()),
            vector: GcVec::new(),
            fixed: GcCell::new(None),
        };
        Watcher { edges: m.root(m.alloc(edges)), root: None }
    }

    pub fn watch<'gc>(&mut self, m: Mutator<'gc>, node: Gc<'gc, Node<'gc>>) {
        let (edges, weak) = (self.edges.get(m), Weak::new(m, node));
        edges.member.set(m, Some(node));
        edges.boxed.set(m, Some(node));
        edges.cell.set(m, Some(weak));
        edges.ref_cell.borrow_mut(m).push(weak);
        edges.vector.push(m, weak);
        edges.fixed.set(m, Some(m.alloc(weak)));
        self.root = Some(m.weak_root(node).clone());
    }

    /// The node, about which all the edges must agree.
    pub fn get<'gc>(&self, m: Mutator<'gc>) -> Option<Gc<'gc, Node<'gc>>> {
        let (edges, node) = (self.edges.get(m), self.root.as_ref().unwrap().get(m));
        let others = [
            edges.member.get(m),
            edges.boxed.get(m),
            edges.cell.get().unwrap().upgrade(m),
            edges.ref_cell.borrow(m).last().unwrap().upgrade(m),
            edges.vector.last().unwrap().upgrade(m),
            edges.fixed.get().unwrap().upgrade(m),
        ];
        assert_eq!(others.map(|other| other.map(Gc::as_ptr)), [node.map(Gc::as_ptr); 6]);
        node
    }

    pub fn id(&self, heap: &mut Heap) -> Option<u64> {
        heap.mutate(|m| self.get(m).map(|node| node.token.id))
    }
}

#[test]
fn weak_edges_of_any_age_follow_a_target_of_any_age_until_it_dies() {
    on_every_setup(|setup| {
        for (old_watcher, old_target) in
            [(false, false), (false, true), (true, false), (true, true)]
        {
            let (mut heap, deaths) = (setup.heap(), Deaths::default());
            let watcher = old_watcher.then(|| heap.mutate(Watcher::new));
            let target = old_target.then(|| deaths.rooted_node(&mut heap, 1));
            through_collections(&mut heap, |_| {});
            let (watcher, target) = heap.mutate(|m| {
                let mut watcher = watcher.unwrap_or_else(|| Watcher::new(m));
                let target = target.unwrap_or_else(|| m.root(deaths.node(m, 1)));
                watcher.watch(m, target.get(m));
                (watcher, target)
            });
            through_collections(&mut heap, |heap| {
                heap.mutate(|m| assert!(Gc::ptr_eq(watcher.get(m).unwrap(), target.get(m))));
            });
            drop(target);
            deaths.assert_collected(&mut heap, [1]);
            through_collections(&mut heap, |heap| {
                assert_eq!(watcher.id(heap).is_none(), setup.frees_garbage());
            });
        }
    });
}

#[test]
fn safepoints_clear_weak_edges_no_later_than_they_destroy_the_target() {
    on_every_freeing_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let mut watcher = heap.mutate(Watcher::new);
        for id in 0..8 {
            heap.mutate(|m| watcher.watch(m, deaths.node(m, id)));
            // Reading a weak edge may keep its target for a cycle, so wait without looking.
            let died = (0..16).any(|_| {
                churn(&mut heap);
                deaths.sorted().contains(&id)
            });
            assert!(died, "a weak edge kept node {id}");
            assert_eq!(watcher.id(&mut heap), None);
        }
    });
}

#[test]
fn a_target_that_is_upgraded_between_safepoints_lives_with_all_that_it_reaches() {
    const COUNT: u64 = 400;
    on_every_setup(|setup| {
        let (mut heap, deaths, mut ballast) = (setup.heap(), Deaths::default(), Ballast::default());
        let (mut strong, mut weak, mut saved) = (Vec::new(), Vec::new(), Vec::new());
        heap.mutate(|m| {
            for id in 0..COUNT {
                let node = deaths.node(m, id);
                node.next.set(m, Some(deaths.node(m, COUNT + id)));
                strong.push(m.root(node));
                weak.push(m.weak_root(node));
            }
        });
        heap.collect();
        // Each node is out of reach for a few safepoints, at some point of the collector's cycle.
        for id in (0..COUNT as usize).rev() {
            strong.truncate(id.saturating_sub(3));
            ballast.grow(&mut heap, if setup.stress { KIB } else { 32 * KIB });
            saved.extend(heap.mutate(|m| weak[id].get(m).map(|node| (id as u64, m.root(node)))));
        }
        heap.collect();
        heap.verify().unwrap();
        let dead = deaths.sorted();
        for (id, root) in saved {
            assert!(!dead.contains(&id) && !dead.contains(&(COUNT + id)));
            assert_eq!(heap.mutate(|m| root.get(m).next.get().unwrap().token.id), COUNT + id);
        }
    });
}

#[test]
fn a_cycle_that_a_weak_edge_closes_dies_even_by_counting() {
    #[derive(Trace)]
    struct Parent<'gc>(Gc<'gc, Node<'gc>>, Gc<'gc, WeakMember<'gc, Parent<'gc>>>);

    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        heap.mutate(|m| {
            let parent = m.alloc(Parent(deaths.node(m, 0), m.alloc(WeakMember::null())));
            parent.1.set(m, Some(parent));
        });
        deaths.assert_collected(&mut heap, [0]);
        assert_eq!(heap.stats().live_bytes == 0, setup.frees_garbage());
    });
}

#[test]
fn weak_edges_to_large_and_unsized_targets_keep_their_length() {
    on_every_setup(|setup| {
        for length in [0, 9, MIB] {
            let mut heap = setup.heap();
            let (text, weak, edges) = heap.mutate(|m| {
                let text = m.alloc_str(&"x".repeat(length));
                let edges = m.alloc((Weak::new(m, text), WeakMember::new(m, text)));
                (m.root(text), m.weak_root(text), m.root(edges))
            });
            let lengths = |heap: &mut Heap| {
                heap.mutate(|m| {
                    let texts = [weak.get(m), edges.get(m).0.upgrade(m), edges.get(m).1.get(m)];
                    texts.map(|text| text.map(|text| text.len()))
                })
            };
            through_collections(&mut heap, |heap| assert_eq!(lengths(heap), [Some(length); 3]));
            drop(text);
            heap.collect();
            assert_eq!(lengths(&mut heap), [(!setup.frees_garbage()).then_some(length); 3]);
        }
    });
}

#[test]
fn a_weak_root_outlives_its_heap_and_refuses_another() {
    on_every_setup(|setup| {
        let deaths = Deaths::default();
        let weak = setup.heap().mutate(|m| m.weak_root(deaths.node(m, 0)));
        deaths.assert_are([0]);
        let mut later = setup.heap();
        assert_panics("heap", || later.mutate(|m| weak.clone().get(m).is_some()));
        drop(weak);
        assert_usable(&mut later);
    });
}

#[test]
fn a_set_interns_equal_values_and_forgets_the_dead() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let set = heap.mutate(|m| m.root(m.alloc(WeakSet::<str>::new())));
        let mut kept = Vec::new();
        through_collections(&mut heap, |heap| {
            heap.mutate(|m| {
                let set = set.get(m);
                for _ in 0..500 {
                    set.intern(m, m.alloc_str(&format!("dead {}", kept.len())));
                    kept.push(m.root(set.intern(m, m.alloc_str(&kept.len().to_string()))));
                }
                for (number, word) in kept.iter().enumerate() {
                    let text = number.to_string();
                    assert!(Gc::ptr_eq(set.get(m, &text).unwrap(), word.get(m)));
                    assert!(Gc::ptr_eq(set.intern(m, m.alloc_str(&text)), word.get(m)));
                }
            });
        });
        heap.collect();
        heap.mutate(|m| {
            let set = set.get(m);
            assert_eq!(set.get(m, "dead 0").is_none(), setup.frees_garbage());
            assert_eq!(set.len(), kept.len() * if setup.frees_garbage() { 1 } else { 2 });
        });
    });
}

#[test]
fn a_set_of_short_lived_values_stays_within_a_small_limit() {
    on_every_freeing_setup(|setup| {
        let mut heap = setup.builder().limit(2 * MIB).build().unwrap();
        let set = heap.mutate(|m| m.root(m.alloc(WeakSet::<u64>::new())));
        for batch in 0..500 {
            heap.mutate(|m| {
                (0..200).for_each(|n| _ = set.get(m).intern(m, m.alloc(batch << 8 | n)))
            });
        }
        heap.collect();
        assert!(heap.mutate(|m| set.get(m).is_empty()));
    });
}

#[test]
fn a_collection_never_calls_a_values_hash_and_colliding_values_stay_findable() {
    thread_local!(static HASHED: Cell<usize> = const { Cell::new(0) });

    #[derive(Trace, PartialEq, Eq)]
    struct Colliding(u32);

    impl Hash for Colliding {
        fn hash<H: Hasher>(&self, _: &mut H) {
            HASHED.set(HASHED.get() + 1);
        }
    }

    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let (set, kept) = heap.mutate(|m| {
            let set = m.alloc(WeakSet::new());
            let all = Vec::from_iter((0..90).map(|n| set.intern(m, m.alloc(Colliding(n)))));
            make_garbage(m);
            HASHED.set(0);
            (m.root(set), Vec::from_iter(all.into_iter().step_by(3).map(|kept| m.root(kept))))
        });
        through_collections(&mut heap, |_| assert_eq!(HASHED.get(), 0));
        heap.mutate(|m| {
            let found = (0..90).filter(|&n| set.get(m).get(m, &Colliding(n)).is_some());
            assert!(found.eq((0..90).step_by(if setup.frees_garbage() { 3 } else { 1 })));
        });
        drop(kept);
    });
}
