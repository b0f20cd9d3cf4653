//! Objects that are made, or made old, in the middle of a cycle.

use sump::{Collector, Gc, GcVec, Heap, Member};

use crate::fixtures::{Deaths, Node};
use crate::load::{Ballast, KIB, MIB};
use crate::stepping::{Point, at_every_point, finish, in_every_phase, stir};

/// Makes new objects the only way to an old one, after `before` and before `after`.
fn check_new_objects<B, A>(point: &Point, before: fn(&mut Heap) -> B, after: fn(&mut Heap) -> A) {
    let (mut heap, deaths) = (point.setup.heap(), Deaths::default());
    let holder = heap.mutate(|m| {
        let holder = deaths.node(m, 0);
        holder.next.set(m, Some(deaths.node(m, 3)));
        m.root(holder)
    });
    let phase = point.reach(&mut heap, ());
    let _before = before(&mut heap);
    heap.mutate(|m| {
        let (first, second) = (deaths.node(m, 1), deaths.node(m, 2));
        first.next.set(m, Some(second));
        second.next.set(m, holder.get(m).next.replace(m, Some(first)));
    });
    let _after = after(&mut heap);
    finish(&mut heap, phase);

    // A write to one of them must still be seen by the next minor collection, and the next cycle.
    heap.mutate(|m| {
        let (first, young) = (holder.get(m).next.get().unwrap(), deaths.node(m, 4));
        young.next.set(m, first.next.replace(m, Some(young)));
    });
    stir(&mut heap);
    let phase = heap.__step(1);
    finish(&mut heap, phase);
    deaths.assert_are([]);
    heap.mutate(|m| {
        let chain = std::iter::successors(Some(holder.get(m)), |node| node.next.get());
        assert_eq!(Vec::from_iter(chain.map(|node| node.token.id)), [0, 1, 4, 2, 3]);
    });
    drop(holder);
    deaths.assert_collected(&mut heap, 0..5);
}

fn ballast(heap: &mut Heap, calls: usize, bytes: usize) -> Ballast {
    let mut ballast = Ballast::default();
    assert!((0..calls).all(|_| ballast.grow(heap, bytes)));
    ballast
}

/// Runs `test` in each phase of the one collector with a nursery. Stress would resize that.
fn in_every_generational_phase(test: fn(&Point)) {
    in_every_phase(|point| {
        if point.setup.collector == Collector::Generational && !point.setup.stress {
            test(point);
        }
    });
}

#[test]
fn new_objects_survive_the_cycle() {
    at_every_point(|point| check_new_objects(point, |_| (), |_| ()));
}

#[test]
fn new_objects_that_no_hole_has_room_for_survive_the_cycle() {
    in_every_phase(|point| {
        let mut heap = point.setup.heap();
        let phase = point.reach(&mut heap, ());
        let ballast = ballast(&mut heap, 1, 256 * KIB);
        finish(&mut heap, phase);
        stir(&mut heap);
        assert_eq!(ballast.check(&mut heap), 256 * KIB);
    });
}

#[test]
fn objects_that_minor_collections_promote_survive_the_cycle() {
    in_every_phase(|point| {
        check_new_objects(point, |_| (), |heap| (0..3).for_each(|_| stir(heap)))
    });
}

#[test]
fn objects_that_are_promoted_in_place_survive_the_cycle() {
    in_every_generational_phase(|point| {
        let promote = |heap: &mut Heap| {
            let (before, ballast) = (heap.stats(), ballast(heap, 1, 16 * MIB));
            assert!(heap.stats().promoted_bytes >= before.promoted_bytes + 16 * MIB as u64);
            assert_eq!(heap.stats().moved_bytes, before.moved_bytes);
            ballast
        };
        check_new_objects(point, |_| (), promote);
    });
}

#[test]
fn pretenured_objects_survive_the_cycle() {
    in_every_generational_phase(|point| {
        let start_pretenuring = |heap: &mut Heap| {
            let mut ballast = Ballast::default();
            for _ in 0..1000 {
                let before = heap.stats();
                assert!(ballast.grow(heap, 32 * KIB));
                let after = heap.stats();
                if after.promoted_bytes > before.promoted_bytes
                    && after.moved_bytes == before.moved_bytes
                {
                    return ballast;
                }
            }
            panic!("every object survived, and none was pretenured");
        };
        check_new_objects(point, start_pretenuring, |_| ());
    });
}

#[test]
fn large_objects_made_in_mid_cycle_survive_it_with_their_edges() {
    const LEN: usize = 5000;
    in_every_phase(|point| {
        let (mut heap, deaths) = (point.setup.heap(), Deaths::default());
        let old = [0, 1].map(|id| deaths.rooted_node(&mut heap, id));
        let phase = point.reach(&mut heap, ());
        let large = heap.mutate(|m| {
            let [first, second] = old.map(|root| root.get(m));
            let row = m.alloc_slice_with(LEN, |_| Member::new(first));
            row[LEN - 1].set(m, Some(deaths.node(m, 2)));
            let vector = GcVec::<Gc<Node>>::new();
            vector.resize(m, LEN, second);
            vector.push(m, deaths.node(m, 3));
            m.root(m.alloc((row, vector, m.alloc_slice(&[7u8; 100 * KIB]))))
        });
        stir(&mut heap);
        finish(&mut heap, phase);
        stir(&mut heap);
        deaths.assert_are([]);
        heap.mutate(|m| {
            let (row, vector, bytes) = &*large.get(m);
            let ends = [row[0].get(), vector.get(0), row[LEN - 1].get(), vector.last()];
            assert_eq!(ends.map(|node| node.unwrap().token.id), [0, 1, 2, 3]);
            assert!(bytes.iter().all(|&byte| byte == 7));
        });
        drop(large);
        deaths.assert_collected(&mut heap, 0..4);
        assert_eq!(heap.stats().live_bytes, 0);
    });
}
