//! `GcMap` stays whole when `Hash`, `Eq` or `Clone` lies, panics or uses the map.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use sump::{GcMap, Trace};

use crate::maps::SIZES;
use crate::panics::assert_panics;
use crate::setup::{on_every_setup, through_collections};

#[test]
fn neither_growth_nor_collection_hashes_a_key() {
    #[derive(PartialEq, Eq, Trace)]
    struct Counted(u64, Rc<Cell<u64>>);

    impl Hash for Counted {
        fn hash<H: Hasher>(&self, hasher: &mut H) {
            self.1.set(self.1.get() + 1);
            self.0.hash(hasher);
        }
    }

    on_every_setup(|setup| {
        let (mut heap, hashes) = (setup.heap(), Rc::new(Cell::new(0)));
        let _root = heap.mutate(|m| {
            let map = m.alloc(GcMap::new());
            (0..1000).for_each(|key| _ = map.insert(m, Counted(key, hashes.clone()), ()));
            m.root(map)
        });
        through_collections(&mut heap, |_| assert_eq!(hashes.get(), 1000));
    });
}

#[test]
fn keys_whose_hashes_change_can_still_be_listed_and_removed() {
    #[derive(Clone, PartialEq, Eq, Trace)]
    struct Fickle(Cell<u64>);

    impl Hash for Fickle {
        fn hash<H: Hasher>(&self, hasher: &mut H) {
            self.0.replace(self.0.get() + 1).hash(hasher);
        }
    }

    on_every_setup(|setup| {
        setup.heap().mutate(|m| {
            let map = GcMap::new();
            (0..100).for_each(|key| _ = map.insert(m, Fickle(Cell::new(key)), key));
            map.retain(m, |_, value| *value % 2 == 0);
            assert_eq!(map.iter(m).map(|(_, value)| value).sum::<u64>(), 2450);
        });
    });
}

/// A number that calls back whenever a map hashes or compares it.
struct Meddler<'a> {
    number: u64,
    on_hash: &'a dyn Fn(),
    on_eq: &'a dyn Fn(),
}

/// What a map's keys and a [`Meddler`] have in common.
trait Lookup {
    fn number(&self) -> u64;
    fn hashed(&self) {}
    fn compared(&self) {}
}

impl Lookup for Plain {
    fn number(&self) -> u64 {
        self.0
    }
}

impl Lookup for Meddler<'_> {
    fn number(&self) -> u64 {
        self.number
    }

    fn hashed(&self) {
        (self.on_hash)();
    }

    fn compared(&self) {
        (self.on_eq)();
    }
}

#[derive(PartialEq, Eq, Hash, Trace)]
struct Plain(u64);

impl<'a> std::borrow::Borrow<dyn Lookup + 'a> for Plain {
    fn borrow(&self) -> &(dyn Lookup + 'a) {
        self
    }
}

impl Hash for dyn Lookup + '_ {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.hashed();
        self.number().hash(hasher);
    }
}

impl PartialEq for dyn Lookup + '_ {
    fn eq(&self, other: &Self) -> bool {
        other.compared();
        self.number() == other.number()
    }
}

impl Eq for dyn Lookup + '_ {}

#[test]
fn hash_may_change_the_map_and_eq_may_only_read_it() {
    on_every_setup(|setup| {
        for size in SIZES {
            setup.heap().mutate(|m| {
                let map = GcMap::new();
                let fill = |keys: std::ops::Range<u64>| {
                    keys.for_each(|key| _ = map.insert(m, Plain(key), key));
                };
                let remove = |number, on_hash: &dyn Fn(), on_eq: &dyn Fn()| {
                    map.remove::<dyn Lookup>(m, &Meddler { number, on_hash, on_eq })
                };
                fill(0..size);
                assert_panics("in hash", || remove(0, &|| panic!("in hash"), &|| ()));
                assert_panics("in eq", || remove(0, &|| (), &|| panic!("in eq")));
                assert_panics("changed while", || remove(0, &|| (), &|| map.clear(m)));
                assert_panics("changed while", || remove(0, &|| (), &|| fill(size..1000)));
                let read = || assert_eq!(map.get(m, &Plain(3)), Some(3));
                assert_eq!(remove(0, &|| (), &read), Some(0));
                assert_eq!(remove(1, &|| fill(size..1000), &|| ()), Some(1));
                assert_eq!(map.len(), 998);
                assert!((2..1000).all(|key| map.get(m, &Plain(key)) == Some(key)));
            });
        }
    });
}

#[test]
fn a_clone_that_panics_ends_its_loan() {
    #[derive(Trace)]
    struct Unique;

    impl Clone for Unique {
        fn clone(&self) -> Self {
            panic!("one of a kind")
        }
    }

    on_every_setup(|setup| {
        setup.heap().mutate(|m| {
            let map = GcMap::new();
            map.insert(m, 0, Unique);
            assert_panics("one of a kind", || map.get(m, &0));
            assert_panics("one of a kind", || map.iter(m).count());
            assert!(map.remove(m, &0).is_some());
        });
    });
}
