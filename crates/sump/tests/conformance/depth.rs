//! Nothing recurses on the depth of the user's data.

use std::iter;

use sump::{Gc, GcRefCell, GcVec, Member, Trace};

use crate::setup::on_a_small_stack;

const LINKS: usize = 10_000_000;

#[test]
fn ten_million_links_are_kept_and_freed_on_a_small_stack() {
    #[derive(Trace)]
    struct Link<'gc>(Option<Gc<'gc, Link<'gc>>>);

    on_a_small_stack(|setup| {
        let mut heap = setup.heap();
        let chain = heap.mutate(|m| {
            m.root((1..LINKS).fold(m.alloc(Link(None)), |next, _| m.alloc(Link(Some(next)))))
        });
        heap.collect();
        let links = heap.mutate(|m| iter::successors(Some(chain.get(m)), |link| link.0).count());
        assert_eq!(links, LINKS);
        drop(chain);
        heap.collect();
        assert_eq!(heap.stats().live_bytes == 0, setup.frees_garbage());
    });
}

#[test]
fn ten_million_links_in_a_ring_are_kept_and_freed_on_a_small_stack() {
    #[derive(Trace)]
    struct Link<'gc>(Member<'gc, Link<'gc>>);

    on_a_small_stack(|setup| {
        let mut heap = setup.heap();
        let ring = heap.mutate(|m| {
            let last = m.alloc(Link(Member::null()));
            let first = (1..LINKS).fold(last, |next, _| m.alloc(Link(Member::new(next))));
            last.0.set(m, Some(first));
            m.root(last)
        });
        // The ring loses a root and keeps one, so a collector must go round to find it alive.
        let kept = heap.mutate(|m| m.root(ring.get(m).0.get().unwrap()));
        drop(ring);
        heap.collect();
        assert!(heap.stats().live_bytes >= LINKS * size_of::<Link>());
        drop(kept);
        heap.collect();
        assert_eq!(heap.stats().live_bytes == 0, setup.frees_cycles());
    });
}

#[test]
fn a_chain_through_every_kind_of_cell_is_verified_and_dropped_on_a_small_stack() {
    #[derive(Trace)]
    enum Link<'gc> {
        End,
        Member(Member<'gc, Link<'gc>>),
        RefCell(GcRefCell<Box<Gc<'gc, Link<'gc>>>>),
        Vector(GcVec<'gc, Gc<'gc, Link<'gc>>>),
    }

    const ROUNDS: usize = 50_000;
    on_a_small_stack(|setup| {
        let mut heap = setup.heap();
        let chain = heap.mutate(|m| {
            m.root((0..ROUNDS).fold(m.alloc(Link::End), |next, _| {
                let vector = GcVec::new();
                vector.push(m, m.alloc(Link::Member(Member::new(next))));
                m.alloc(Link::RefCell(GcRefCell::new(Box::new(m.alloc(Link::Vector(vector))))))
            }))
        });
        heap.collect();
        heap.verify().unwrap();
        heap.mutate(|m| {
            let links = iter::successors(Some(chain.get(m)), |&link| match Gc::as_ref(link) {
                Link::End => None,
                Link::Member(next) => next.get(),
                Link::RefCell(next) => Some(**next.borrow(m)),
                Link::Vector(next) => next.last(),
            });
            assert_eq!(links.count(), 3 * ROUNDS + 1);
        });
    });
}

#[test]
fn vectors_nested_directly_in_vectors_are_kept_and_dropped_on_a_small_stack() {
    #[derive(Trace)]
    struct Nest<'gc>(GcVec<'gc, Nest<'gc>>, String);

    const DEPTH: usize = 100_000;
    on_a_small_stack(|setup| {
        let mut heap = setup.heap();
        let nest = heap.mutate(|m| {
            let outermost = (0..DEPTH).fold(GcVec::new(), |inner, _| {
                let outer = GcVec::new();
                outer.push(m, Nest(inner, String::new()));
                outer
            });
            m.root(m.alloc(outermost))
        });
        heap.collect();
        heap.mutate(|m| {
            let levels = iter::successors(nest.get(m).pop(m), |level| level.0.pop(m));
            assert_eq!(levels.count(), DEPTH);
        });
    });
}
