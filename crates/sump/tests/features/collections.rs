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
fn sets_and_collections_of_plain_data_have_no_edges() {
    fn has_edges<'gc, T: Trace<'gc>>() -> bool {
        T::HAS_EDGES
    }
    assert!(!has_edges::<(HashSet<String>, IndexSet<String>)>());
    assert!(!has_edges::<(HashMap<u8, u8>, IndexMap<u8, u8>, SmallVec<[u8; 4]>)>());
}
