//! What survives a round trip.

use sump::{Bytes, Collector, Gc, GcCell, GcMap, GcRefCell, GcVec, Heap, Member, Save};
use sump::{StartupSnapshot, Trace, Weak, WeakMap, WeakMember, unsize};

use crate::stressed_heaps;
use crate::world::World;

const VERSION_1: &[u8] = include_bytes!("version-1.sump");

#[test]
fn every_collector_loads_the_file_of_version_1_and_saves_it_again() {
    let mut snapshot = StartupSnapshot::read(VERSION_1).unwrap();
    for mut heap in stressed_heaps() {
        let world = heap.mutate(|m| m.root(m.load::<World>(&snapshot).unwrap()));
        heap.collect();
        heap.mutate(|m| world.get(m).check(m));
        snapshot = heap.mutate(|m| m.save(world.get(m))).unwrap();
        heap.mutate(|m| world.get(m).exercise(m));
        heap.collect();
        heap.verify().unwrap();
    }
}

#[test]
fn every_collector_saves_the_same_bytes() {
    for mut heap in stressed_heaps() {
        let world = heap.mutate(|m| m.root(World::new(m)));
        assert_eq!(heap.mutate(|m| m.save(world.get(m))).unwrap().as_bytes(), VERSION_1);
    }
}

#[test]
fn a_graph_is_loaded_and_saved_in_the_middle_of_a_cycle() {
    let snapshot = StartupSnapshot::read(VERSION_1).unwrap();
    for mut heap in stressed_heaps() {
        let mut worlds = Vec::new();
        for _ in 0..20 {
            heap.start_collection();
            worlds.push(heap.mutate(|m| m.root(m.load::<World>(&snapshot).unwrap())));
            assert_eq!(heap.mutate(|m| m.save(worlds[0].get(m))).unwrap().as_bytes(), VERSION_1);
        }
        heap.collect();
        heap.mutate(|m| worlds.iter().for_each(|world| world.get(m).check(m)));
    }
}

#[test]
fn a_loaded_weak_edge_keeps_nothing_alive() {
    type Pair<'gc> = (Member<'gc, u8>, Weak<'gc, u8>);
    let mut heap = Heap::builder().collector(Collector::Generational).build().unwrap();
    let pair = heap.mutate(|m| {
        let target = m.alloc(7_u8);
        let snapshot = m.save(m.alloc((Member::new(target), Weak::new(m, target)))).unwrap();
        m.root(m.load::<Pair>(&snapshot).unwrap())
    });
    heap.mutate(|m| pair.get(m).0.set(m, None));
    heap.collect();
    assert!(heap.mutate(|m| pair.get(m).1.upgrade(m).is_none()));
}

#[test]
fn long_chains_of_edges_and_of_vectors_need_no_stack() {
    #[derive(Trace, Save)]
    struct Link<'gc>(Option<Gc<'gc, Link<'gc>>>);
    #[derive(Trace, Save)]
    struct Nest<'gc>(GcVec<'gc, Nest<'gc>>);

    let round_trip = || {
        Heap::new().mutate(|m| {
            let chain = (0..100_000).fold(None, |next, _| Some(m.alloc(Link(next))));
            let chain = m.load::<Link>(&m.save(chain.unwrap()).unwrap()).ok();
            assert_eq!(std::iter::successors(chain, |link| link.0).count(), 100_000);

            let nest = (0..100_000).fold(Nest(GcVec::new()), |inner, _| {
                let outer = GcVec::new();
                outer.push(m, inner);
                Nest(outer)
            });
            let nest = m.load::<Nest>(&m.save(m.alloc(nest)).unwrap()).unwrap();
            assert_eq!(std::iter::successors(nest.0.pop(m), |it| it.0.pop(m)).count(), 100_000);
        });
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(round_trip).unwrap().join().unwrap();
}

#[test]
fn any_cell_or_weak_edge_may_close_a_cycle_and_fixed_edges_may_share_a_target() {
    #[derive(Default, Trace, Save)]
    struct Knot<'gc> {
        member: Member<'gc, Self>,
        cell: GcCell<Option<Gc<'gc, Self>>>,
        ref_cell: GcRefCell<Vec<(Member<'gc, Self>, Gc<'gc, Self>)>>,
        vector: GcVec<'gc, Gc<'gc, Self>>,
        map: GcMap<'gc, u8, Gc<'gc, Self>>,
        weak: WeakMember<'gc, Self>,
        notes: WeakMap<'gc, Self, u8>,
        older: Vec<Gc<'gc, Self>>,
    }

    Heap::new().mutate(|m| {
        let mut knots = Vec::new();
        for _ in 0..4 {
            let knot = m.alloc(Knot { older: knots.clone(), ..Knot::default() });
            knot.member.set(m, Some(knot));
            knot.cell.set(m, Some(knot));
            knot.ref_cell.borrow_mut(m).push((Member::new(knot), knot));
            knot.vector.push(m, knot);
            knot.map.insert(m, 0, knot);
            knot.weak.set(m, Some(knot));
            knot.notes.insert(m, knot, 1);
            knots.push(knot);
        }
        let last = m.load::<Knot>(&m.save(knots[3]).unwrap()).unwrap();
        assert!(Gc::ptr_eq(last.older[2].older[0], last.older[0]));
        assert!(Gc::ptr_eq(last.ref_cell.borrow(m)[0].1, last));
    });
}

#[test]
fn byte_strings_keep_their_contents_and_their_charge() {
    let snapshot = Heap::new()
        .mutate(|m| m.save(m.alloc([m.alloc_bytes([1, 2]), m.alloc_bytes([7; 1000])])).unwrap());
    let mut heap = Heap::new();
    let both = heap.mutate(|m| m.root(m.load::<[Gc<Bytes>; 2]>(&snapshot).unwrap()));
    assert_eq!(heap.stats().external_bytes, 1000);
    heap.mutate(|m| assert_eq!(both.get(m).map(|it| it.to_vec()), [vec![1, 2], vec![7; 1000]]));
}

#[test]
fn an_array_is_saved_as_the_slice_that_holds_it_but_not_as_both() {
    Heap::new().mutate(|m| {
        let array = m.alloc([1_u8, 2]);
        let slice = unsize!(array => [u8]);
        assert_eq!(*m.load::<[u8]>(&m.save(slice).unwrap()).unwrap(), [1, 2]);
        let error = m.save(m.alloc((array, slice))).unwrap_err();
        assert_eq!((error.type_name(), error.path()), ("[u8; 2]", "root.1"));
    });
}

#[test]
fn a_load_past_the_limit_is_an_error_and_the_heap_goes_on() {
    let snapshot = Heap::new().mutate(|m| {
        let row = |index: usize| m.alloc_slice_with(1 << (index % 13), |_| String::new());
        m.save(m.alloc_slice_with(100, row)).unwrap()
    });
    for &collector in Collector::ALL {
        let mut heap = Heap::builder().collector(collector).limit(512 << 10).build().unwrap();
        let error = heap.mutate(|m| m.load::<[Gc<[String]>]>(&snapshot).map(drop)).unwrap_err();
        assert!(matches!(error, sump::LoadError::Alloc(_)), "{collector}: {error}");
        heap.collect();
        heap.verify().unwrap();
        if collector != Collector::None {
            assert_eq!(heap.stats().live_bytes, 0, "{collector}");
            heap.mutate(|m| m.load::<World>(&m.save(World::new(m)).unwrap()).unwrap().check(m));
        }
    }
}
