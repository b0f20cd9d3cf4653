//! Hashes and comparisons that go by identity, while addresses change.

use std::any::Any;
use std::collections::{BTreeSet, HashSet};

use sump::{Gc, Heap, Identity, Mutator, Rebrand, Root, Trace, unsize};

use crate::fixtures::Deaths;
use crate::load::{Ballast, KIB, MIB, churn};
use crate::setup::{on_every_setup, through_collections};

/// Hashes one of `make`'s objects at each age, and checks that neither it nor its hash changes.
fn check_stable<T: ?Sized + for<'gc> Rebrand<'gc>>(
    make: impl Fn(Mutator<'_>) -> Root<T>,
    is_whole: impl Fn(Mutator<'_>, &Root<T>) -> bool,
) {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let roots = heap.mutate(|m| [(); 7].map(|()| make(m)));
        let mut hashes = Vec::new();
        let mut hash_one_more = |heap: &mut Heap| {
            heap.mutate(|m| {
                let hashed = roots.iter().take(hashes.len() + 1);
                let now = Vec::from_iter(hashed.map(|root| Gc::identity_hash(root.get(m))));
                assert!(now.starts_with(&hashes), "{hashes:x?} became {now:x?}");
                assert!(roots.iter().all(|root| is_whole(m, root)));
                hashes = now;
            });
        };
        hash_one_more(&mut heap);
        through_collections(&mut heap, &mut hash_one_more);
        drop(roots);
        heap.collect();
        assert_eq!(heap.stats().live_bytes == 0, setup.frees_garbage());
    });
}

#[test]
fn a_hash_is_stable_for_sized_objects() {
    #[derive(Trace)]
    #[repr(align(128))]
    struct Aligned(u8);

    check_stable(|m| m.root(m.alloc(())), |m, root| size_of_val(&*root.get(m)) == 0);
    check_stable(|m| m.root(m.alloc([7u8; 3])), |m, root| *root.get(m) == [7; 3]);
    check_stable(|m| m.root(m.alloc(m.alloc(7u64))), |m, root| **root.get(m) == 7);
    check_stable(|m| m.root(m.alloc(String::from("owned"))), |m, root| *root.get(m) == "owned");
    check_stable(|m| m.root(m.alloc(Aligned(7))), |m, root| root.get(m).0 == 7);
}

#[test]
fn a_hash_is_stable_for_unsized_objects() {
    for length in [0, 5, 8, 8 * KIB - 16, 16 * KIB - 16, 100 * KIB] {
        let text = "x".repeat(length);
        check_stable(|m| m.root(m.alloc_str(&text)), |m, root| *root.get(m) == text);
    }
    check_stable(
        |m| m.root(m.alloc_with_tail(7u8, 3, |index| m.alloc(index))),
        |m, root| root.get(m).tail.iter().map(|number| **number).eq(0..3),
    );
    check_stable(
        |m| m.root(unsize!(m.alloc(7u16) => dyn Any)),
        |m, root| root.get(m).downcast_ref() == Some(&7u16),
    );
}

#[test]
fn a_hash_belongs_to_the_object_and_not_to_the_pointers_type() {
    on_every_setup(|setup| {
        setup.heap().mutate(|m| {
            let array = m.alloc([1u8, 2]);
            assert_eq!(Gc::identity_hash(array), Gc::identity_hash(unsize!(array => [u8])));
            assert_eq!(Gc::identity_hash(array), Gc::identity_hash(unsize!(array => dyn Any)));
        });
    });
}

#[test]
fn hashes_survive_the_compaction_of_a_sparse_heap() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let mut nodes = heap.mutate(|m| {
            let hashed = |node| (m.root(node), Gc::identity_hash(node));
            Vec::from_iter((0..40_000).map(|id| hashed(deaths.node(m, id))))
        });
        for sparseness in [1, 7, 49] {
            heap.mutate(|m| nodes.retain(|(node, _)| node.get(m).token.id % sparseness == 0));
            Ballast::default().grow(&mut heap, MIB);
            heap.collect();
            heap.collect();
            heap.verify().unwrap();
            heap.mutate(|m| {
                assert!(nodes.iter().all(|(node, hash)| Gc::identity_hash(node.get(m)) == *hash));
            });
        }
    });
}

#[test]
fn hashes_are_well_spread_though_addresses_are_used_again() {
    const ROUNDS: usize = 32;
    const EACH: usize = 128;
    on_every_setup(|setup| {
        let (mut heap, mut kept, mut hashes) = (setup.heap(), Vec::new(), Vec::new());
        for _ in 0..ROUNDS {
            heap.mutate(|m| {
                for object in [(); EACH].map(|()| m.alloc(0u64)) {
                    hashes.push(Gc::identity_hash(object));
                    kept.push(m.root(object));
                }
            });
            churn(&mut heap);
        }
        assert!(BTreeSet::from_iter(&hashes).len() >= ROUNDS * EACH - 4);
        // Tables index by the low bits, and some filter by the high ones. The mean is 32.
        for shift in [0, 57] {
            let mut buckets = [0; 128];
            hashes.iter().for_each(|hash| buckets[(hash >> shift) as usize % 128] += 1);
            assert!(buckets.iter().all(|count| (1..96).contains(count)), "{buckets:?}");
        }
    });
}

#[test]
fn pointers_compare_by_value_and_identities_by_object() {
    on_every_setup(|setup| {
        setup.heap().mutate(|m| {
            let words = ["b", "a", "b"].map(|word| m.alloc_str(word));
            assert!(words[0] == words[2] && words[1] < words[0]);
            let by_value = HashSet::from(words);
            assert!(by_value.len() == 2 && by_value.contains("a"));

            assert!(Identity(words[0]) != Identity(words[2]));
            let by_identity = HashSet::from([0, 1, 2, 0].map(|at| Identity(words[at])));
            assert_eq!(by_identity.len(), 3);
            assert!(!by_identity.contains(&Identity(m.alloc_str("a"))));
        });
    });
}

#[test]
fn an_identity_is_a_strong_edge() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let root = heap.mutate(|m| m.root(m.alloc(Identity(deaths.node(m, 3)))));
        through_collections(&mut heap, |heap| {
            assert_eq!(heap.mutate(|m| root.get(m).token.id), 3);
        });
        deaths.assert_are([]);
    });
}
