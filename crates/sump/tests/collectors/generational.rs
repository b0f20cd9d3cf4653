//! `generational`: work follows the survivors of the nursery.

use std::time::Duration;

use sump::{Collector, Gc, GcVec, Heap, Member};

use crate::fixtures::{addresses, assert_intact, heap_with, rooted_items, rooted_tree, thin};
use crate::load::{Ballast, KIB, MIB, churn};

fn heap() -> Heap {
    heap_with(Collector::Generational)
}

/// Makes everything that is alive old.
fn tenure(heap: &mut Heap) {
    heap.collect();
    (0..3).for_each(|_| churn(heap));
}

/// Causes one minor collection, and returns how many objects it traced.
fn minor(heap: &mut Heap) -> u64 {
    let before = heap.stats();
    churn(heap);
    let after = heap.stats();
    assert_eq!(after.minor_collections, before.minor_collections + 1);
    assert_eq!(after.major_collections, before.major_collections);
    after.traced_objects - before.traced_objects
}

/// Checks that minor collections trace the young survivors and little else.
fn assert_minors_follow_survivors(heap: &mut Heap) {
    tenure(heap);
    assert_eq!(minor(heap), 0);
    for count in [10, 1000] {
        let _survivors = rooted_items(heap, count as usize);
        let traced = minor(heap);
        assert!((count..count + 10).contains(&traced), "{traced} traced for {count} survivors");
    }
}

#[test]
fn it_is_the_default() {
    assert_eq!(Collector::default(), Collector::Generational);
}

#[test]
fn a_minor_collection_ignores_a_large_old_space() {
    let mut heap = heap();
    let _old = rooted_tree(&mut heap, 19);
    assert_minors_follow_survivors(&mut heap);
}

#[test]
fn a_minor_collection_ignores_a_million_old_roots() {
    let mut heap = heap();
    let _old = rooted_items(&mut heap, 1_000_000);
    assert_minors_follow_survivors(&mut heap);
}

#[test]
fn a_write_to_an_old_object_costs_a_minor_collection_only_what_was_written() {
    const LEN: usize = 200_000;
    let mut heap = heap();
    let old = heap.mutate(|m| {
        let vector = GcVec::new();
        vector.extend(m, (0..LEN).map(|number| m.alloc(number)));
        let members = Vec::from_iter(vector.iter().map(Member::new));
        m.root(m.alloc((vector, members)))
    });
    tenure(&mut heap);
    heap.mutate(|m| {
        let (vector, members) = Gc::as_ref(old.get(m));
        vector.set(m, LEN / 2, m.alloc(1));
        members[LEN / 3].set(m, Some(m.alloc(2)));
    });
    let traced = minor(&mut heap);
    assert!((2..10).contains(&traced), "{traced} traced for two writes");
}

#[test]
fn a_survivor_ages_in_the_nursery_and_is_then_promoted() {
    let mut heap = heap();
    let items = rooted_items(&mut heap, 100);
    let bytes = heap.stats().allocated_bytes;

    minor(&mut heap);
    assert_eq!((heap.stats().moved_bytes, heap.stats().promoted_bytes), (bytes, 0));
    minor(&mut heap);
    assert_eq!(heap.stats().promoted_bytes, bytes);

    let promoted = addresses(&mut heap, &items);
    assert_eq!(minor(&mut heap), 0);
    assert_eq!(addresses(&mut heap, &items), promoted);
    assert_intact(&mut heap, &items, 1);
}

#[test]
fn an_object_that_dies_while_ageing_is_never_promoted() {
    let mut heap = heap();
    let items = rooted_items(&mut heap, 100);
    minor(&mut heap);
    drop(items);
    minor(&mut heap);
    assert_eq!((heap.stats().promoted_bytes, heap.stats().live_bytes), (0, 0));
}

#[test]
fn objects_that_die_old_bring_on_major_collections() {
    let mut heap = heap();
    let mut window: [Ballast; 64] = std::array::from_fn(|_| Ballast::default());
    for step in 0..600 {
        window[step % 64] = Ballast::default();
        assert!(window[step % 64].grow(&mut heap, MIB));
        assert!(heap.stats().committed_bytes < 4 * 64 * MIB);
    }
    assert!(window.iter().all(|ballast| ballast.check(&mut heap) == MIB));
    let stats = heap.stats();
    assert!((1..stats.minor_collections).contains(&stats.major_collections), "{stats:?}");
}

#[test]
fn collect_evacuates_fragmented_old_blocks() {
    let mut heap = heap();
    let items = rooted_items(&mut heap, 500_000);
    tenure(&mut heap);
    heap.collect();
    let dense = heap.stats();

    let items = thin(items, 16);
    heap.collect();
    let sparse = heap.stats();
    assert!(sparse.moved_bytes > dense.moved_bytes);
    assert!(sparse.committed_bytes < dense.committed_bytes / 3, "{dense:?}\n{sparse:?}");
    assert_intact(&mut heap, &items, 16);
    heap.verify().unwrap();
}

#[test]
fn collect_leaves_dense_old_blocks_in_place() {
    let mut heap = heap();
    let _items = rooted_items(&mut heap, 200_000);
    tenure(&mut heap);
    let before = heap.stats();
    heap.collect();
    assert!(heap.stats().moved_bytes - before.moved_bytes < before.live_bytes as u64 / 10);
}

#[test]
fn the_nursery_grows_when_much_of_it_survives_and_the_pause_goal_allows() {
    /// The bytes allocated for each minor collection when the last `kept` batches stay alive.
    fn bytes_a_minor(kept: usize) -> u64 {
        let builder = Heap::builder().collector(Collector::Generational).stress(false);
        let mut heap = builder.pause_goal(Duration::from_millis(20)).build().unwrap();
        let mut window = Vec::from_iter((0..kept).map(|_| Ballast::default()));
        for step in 0..4000 {
            window[step % kept] = Ballast::default();
            assert!(window[step % kept].grow(&mut heap, 32 * KIB));
        }
        heap.stats().allocated_bytes / heap.stats().minor_collections
    }
    let (dying, surviving) = (bytes_a_minor(1), bytes_a_minor(64));
    assert!(surviving >= dying * 3 / 2, "{surviving} bytes a minor, against {dying}");
}

#[test]
fn objects_skip_the_nursery_while_most_survive_it_and_keep_their_barrier() {
    type Holder<'gc> = (Member<'gc, usize>, [usize; 30]);

    let mut heap = heap();
    let holders = heap.mutate(|m| m.root(m.alloc(GcVec::<Gc<Holder>>::new())));
    for _ in 0..2500 {
        heap.mutate(|m| holders.get(m).extend(m, (0..100).map(|_| m.alloc(Holder::default()))));
    }
    let stats = heap.stats();
    assert!(stats.moved_bytes < stats.promoted_bytes / 2, "{stats:?}");

    // Garbage brings the nursery back, after which a write to a pretenured object must be seen.
    (0..300_000).for_each(|_| _ = heap.mutate(|m| m.alloc([0u8; 1000]).len()));
    let promoted = heap.stats().promoted_bytes;
    churn(&mut heap);
    assert_eq!(heap.stats().promoted_bytes, promoted);
    heap.mutate(|m| {
        for (number, holder) in holders.get(m).iter().enumerate().step_by(100) {
            holder.0.set(m, Some(m.alloc(number)));
        }
    });
    (0..3).for_each(|_| churn(&mut heap));
    heap.verify().unwrap();
    heap.mutate(|m| {
        for (number, holder) in holders.get(m).iter().enumerate().step_by(100) {
            assert_eq!(*holder.0.get().unwrap(), number);
        }
    });
}
