//! A copy has the shape of its original, and then a life of its own.

use std::collections::HashMap;
use std::{iter, thread};

use proptest::collection::vec;
use sump::{Collector, Gc, GcVec, Heap, Member, Pack, Trace};

use super::{Witness, assert_is_ring, on_every_route, ring};
use crate::setup::{for_seeded_cases, on_a_small_stack, through_collections};

#[test]
fn one_message_is_unpacked_by_every_collector_on_a_thread_of_its_own() {
    let heap = |collector| Heap::builder().collector(collector).build().unwrap();
    for &sender in Collector::ALL {
        let message = &heap(sender).mutate(|m| m.pack(ring(m, 100, &Witness::default())));
        thread::scope(|scope| {
            for &receiver in Collector::ALL {
                scope.spawn(move || {
                    let mut heap = heap(receiver);
                    let copy = heap.mutate(|m| m.root(message.unpack(m)));
                    heap.collect();
                    heap.mutate(|m| assert_is_ring(copy.get(m), 100));
                });
            }
        });
    }
}

#[test]
fn a_copy_changes_and_dies_apart_from_its_original() {
    on_every_route(|sender, receiver| {
        let (mut from, mut to, witness) = (sender.heap(), receiver.heap(), Witness::default());
        let original = from.mutate(|m| m.root(ring(m, 3, &witness)));
        let message = from.mutate(|m| m.pack(original.get(m)));
        let [kept, cut] = to.mutate(|m| [(); 2].map(|()| m.root(message.unpack(m))));
        drop(message);
        assert_eq!(witness.others(), 9);

        to.mutate(|m| cut.get(m).next.set(m, None));
        through_collections(&mut to, |to| to.mutate(|m| assert_is_ring(kept.get(m), 3)));
        from.mutate(|m| assert_is_ring(original.get(m), 3));
        assert_eq!(witness.others(), if receiver.frees_garbage() { 7 } else { 9 });
        drop((from, to));
        assert_eq!(witness.others(), 0);
    });
}

#[test]
fn a_copy_that_is_never_rooted_is_garbage() {
    on_every_route(|sender, receiver| {
        let (mut heap, witness) = (receiver.heap(), Witness::default());
        let message = sender.heap().mutate(|m| m.pack(ring(m, 50, &witness)));
        heap.mutate(|m| assert_is_ring(message.unpack(m), 50));
        drop(message);
        heap.collect();
        assert_eq!(witness.others(), if receiver.frees_cycles() { 0 } else { 50 });
    });
}

#[derive(Trace, Pack)]
struct Vertex<'gc> {
    number: usize,
    fixed: Option<Gc<'gc, Vertex<'gc>>>,
    member: Member<'gc, Vertex<'gc>>,
    many: GcVec<'gc, Gc<'gc, Vertex<'gc>>>,
}

/// The numbers that each vertex leads to. Panics if two objects have the same number.
fn adjacency<'gc>(start: Gc<'gc, Vertex<'gc>>) -> HashMap<usize, Vec<usize>> {
    let (mut found, mut edges, mut work) = (HashMap::new(), HashMap::new(), vec![start]);
    while let Some(vertex) = work.pop() {
        assert!(Gc::ptr_eq(*found.entry(vertex.number).or_insert(vertex), vertex));
        edges.entry(vertex.number).or_insert_with(|| {
            let targets = vertex.fixed.into_iter().chain(vertex.member.get()).chain(&vertex.many);
            targets.inspect(|&target| work.push(target)).map(|target| target.number).collect()
        });
    }
    edges
}

#[test]
fn any_graph_keeps_its_sharing_and_its_cycles() {
    let vertex = (0..60_usize, 0..60_usize, vec(0..60_usize, 0..4));
    on_every_route(|sender, receiver| {
        for_seeded_cases(16, vec(vertex.clone(), 1..60), |plan| {
            let (message, expected) = sender.heap().mutate(|m| {
                let mut all = Vec::new();
                for (number, &(fixed, ..)) in plan.iter().enumerate() {
                    let (fixed, member) = (all.get(fixed).copied(), Member::null());
                    all.push(m.alloc(Vertex { number, fixed, member, many: GcVec::new() }));
                }
                for (vertex, (_, member, many)) in iter::zip(&all, &plan) {
                    vertex.member.set(m, all.get(*member).copied());
                    vertex.many.extend(m, many.iter().map(|target| all[target % all.len()]));
                }
                (m.pack(all[all.len() - 1]), adjacency(all[all.len() - 1]))
            });
            let mut heap = receiver.heap();
            let copy = heap.mutate(|m| m.root(message.unpack(m)));
            heap.collect();
            heap.verify().unwrap();
            assert_eq!(heap.mutate(|m| adjacency(copy.get(m))), expected);
        });
    });
}

#[test]
fn a_ring_of_a_million_fixed_edges_travels_on_a_small_stack() {
    #[derive(Trace, Pack)]
    enum Link<'gc> {
        Fixed(Gc<'gc, Link<'gc>>),
        Clasp(Member<'gc, Link<'gc>>),
    }

    const LINKS: usize = 1_000_000;
    on_a_small_stack(|setup| {
        let message = setup.heap().mutate(|m| {
            let last = m.alloc(Link::Clasp(Member::null()));
            let first = (1..LINKS).fold(last, |next, _| m.alloc(Link::Fixed(next)));
            let Link::Clasp(clasp) = &*last else { unreachable!() };
            clasp.set(m, Some(first));
            m.pack(first)
        });
        let mut heap = setup.heap();
        let copy = heap.mutate(|m| m.root(message.unpack(m)));
        heap.collect();
        heap.mutate(|m| {
            let mut links = iter::successors(Some(copy.get(m)), |link| match &**link {
                Link::Fixed(next) => Some(*next),
                Link::Clasp(next) => next.get(),
            });
            let first = links.next().unwrap();
            assert_eq!(links.position(|link| Gc::ptr_eq(link, first)), Some(LINKS - 1));
        });
    });
}

#[test]
fn vectors_nested_directly_in_vectors_travel_on_a_small_stack() {
    #[derive(Trace, Pack)]
    struct Nest<'gc>(GcVec<'gc, Nest<'gc>>);

    const DEPTH: usize = 50_000;
    on_a_small_stack(|setup| {
        let message = setup.heap().mutate(|m| {
            m.pack(m.alloc((0..DEPTH).fold(Nest(GcVec::new()), |inner, _| {
                let outer = GcVec::new();
                outer.push(m, inner);
                Nest(outer)
            })))
        });
        setup.heap().mutate(|m| {
            let levels = iter::successors(message.unpack(m).0.pop(m), |level| level.0.pop(m));
            assert_eq!(levels.count(), DEPTH);
        });
    });
}
