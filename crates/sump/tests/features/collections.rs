//! The collections of other crates keep their edges alive, and follow them when they move.

use hashbrown::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};
use smallvec::SmallVec;
use sump::{Collector, Gc, Heap, Trace};

/// Checks that an object of this type, made of the numbers below `$count`, gives them back after
/// collections that overwrite whatever they free or move.
macro_rules! assert_survives {
    ($ty:ty, $count:expr, |$number:ident, $m:ident| $element:expr, |$all:ident| $sum:expr) => {
        for &collector in Collector::ALL {
            let mut heap = Heap::builder().collector(collector).stress(true).build().unwrap();
            let root = heap.mutate(|$m| {
                $m.root($m.alloc((0..$count).map(|$number: u64| $element).collect::<$ty>()))
            });
            for _ in 0..3 {
                heap.collect();
                let sum: u64 = heap.mutate(|m| {
                    let $all = root.get(m);
                    $sum
                });
                assert_eq!(sum, (0..$count).sum(), "on {collector}");
            }
        }
    };
}

#[test]
fn the_values_of_a_hashbrown_map_are_traced() {
    assert_survives!(HashMap<u64, Gc<u64>>, 100, |n, m| (n, m.alloc(n)), |map| {
        (0..100).map(|key| *map[&key]).sum()
    });
}

#[test]
fn the_values_of_an_index_map_are_traced() {
    assert_survives!(IndexMap<u64, Gc<u64>>, 100, |n, m| (n, m.alloc(n)), |map| {
        map.values().map(|value| **value).sum()
    });
}

#[test]
fn a_small_vector_is_traced_both_inline_and_spilled() {
    for count in [3, 100] {
        assert_survives!(SmallVec<[Gc<u64>; 13]>, count, |n, m| m.alloc(n), |vec| {
            assert_eq!(vec.spilled(), count > 13);
            vec.iter().map(|element| **element).sum()
        });
    }
}

#[test]
fn each_collection_travels_in_a_message() {
    let message = Heap::new().mutate(|m| {
        let entries = [2, 1].map(|number: u8| (number, m.alloc(number)));
        let maps: (HashMap<_, _>, IndexMap<_, _>) = (entries.into(), entries.into());
        let sets: (HashSet<u8>, IndexSet<u8>) = ([3].into(), [4].into());
        m.pack(m.alloc((maps, sets, SmallVec::from_buf([entries[0].1]))))
    });
    Heap::new().mutate(|m| {
        let (maps, sets, small) = &*message.unpack(m);
        assert_eq!((*maps.0[&1], *maps.0[&2]), (1, 2));
        assert_eq!(Vec::from_iter(maps.1.values().map(|value| **value)), [2, 1]);
        assert!(sets.0.contains(&3) && sets.1.contains(&4));
        assert!(Gc::ptr_eq(small[0], maps.0[&2]));
    });
}

#[test]
fn each_collection_is_saved_as_its_kind_of_std_collection_is() {
    use std::collections::{BTreeMap, BTreeSet};
    type Foreign<'gc> = (
        (HashMap<u8, Gc<'gc, u8>>, IndexMap<u8, u8>),
        (HashSet<u8>, IndexSet<u8>),
        SmallVec<[Gc<'gc, u8>; 1]>,
    );
    type Std<'gc> = (
        (BTreeMap<u8, Gc<'gc, u8>>, BTreeMap<u8, u8>),
        (BTreeSet<u8>, BTreeSet<u8>),
        Vec<Gc<'gc, u8>>,
    );

    Heap::new().mutate(|m| {
        let shared = m.alloc(7);
        let maps = ([(1, shared)].into(), [(2, 0), (1, 0)].into());
        let all: Foreign = (maps, ([3].into(), [5, 4].into()), vec![shared; 2].into());
        let snapshot = m.save(m.alloc(all)).unwrap();
        let (maps, sets, small) = &*m.load::<Foreign>(&snapshot).unwrap();
        assert!(Gc::ptr_eq(small[1], maps.0[&1]) && *small[0] == 7 && sets.0.contains(&3));
        assert!(maps.1.keys().eq(&[2, 1]) && sets.1.iter().eq(&[5, 4]));
        assert!(m.load::<Std>(&snapshot).unwrap().1.1.iter().eq(&[4, 5]));
    });
}

#[test]
fn sets_and_collections_of_plain_data_have_no_edges() {
    fn has_edges<'gc, T: Trace<'gc>>() -> bool {
        T::HAS_EDGES
    }
    assert!(!has_edges::<(HashSet<String>, IndexSet<String>)>());
    assert!(!has_edges::<(HashMap<u8, u8>, IndexMap<u8, u8>, SmallVec<[u8; 4]>)>());
}
