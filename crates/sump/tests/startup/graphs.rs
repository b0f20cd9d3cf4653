//! What survives a round trip.

use sump::{Collector, Gc, GcVec, Heap, Member, Save, StartupSnapshot, Trace, Weak, unsize};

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
