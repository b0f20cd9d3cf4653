//! `refcount`: cycles stay, and none of sump's own structures is one.

use sump::{Collector, Finalizer, Gc, GcMap, Heap, Identity, Member, Trace, WeakMap, WeakSet};

use crate::deaths::{Deaths, Node};
use crate::fixtures::heap_with;
use crate::load::churn;
use crate::work::{chain, ring, safepoint};

#[test]
fn cycles_and_what_they_reach_stay_until_the_heap_drops_and_are_then_destroyed_once() {
    #[derive(Default, Trace)]
    struct Knot<'gc> {
        back: Member<'gc, [Knot<'gc>]>,
        rest: Member<'gc, Node<'gc>>,
    }

    let (mut heap, deaths) = (heap_with(Collector::Refcount), Deaths::default());
    let rooted = heap.mutate(|m| m.root(ring(m, &deaths, 0..3)));
    heap.mutate(|m| {
        // None of these ever has a root.
        ring(m, &deaths, 3..6);
        ring(m, &deaths, [6]);
        let row = m.alloc_slice_with(5000, |_| Knot::default());
        row[0].rest.set(m, Some(chain(m, &deaths, 7..9)[0]));
        row[4999].back.set(m, Some(row));
    });
    drop(rooted);
    churn(&mut heap);
    heap.collect();
    deaths.assert_are([]);
    assert_eq!(heap.stats().traced_objects, 0);
    drop(heap);
    deaths.assert_are(0..9);
}

#[test]
fn a_cycle_that_is_cut_goes_at_once() {
    let (mut heap, deaths) = (heap_with(Collector::Refcount), Deaths::default());
    let leaked = heap.mutate(|m| m.weak_root(ring(m, &deaths, 0..3)));
    heap.collect();
    heap.mutate(|m| leaked.get(m).unwrap().next.set(m, None));
    deaths.assert_are(0..3);
}

/// Checks that what `build` returns leaves nothing behind at the safepoint after its drop.
#[track_caller]
fn assert_is_no_cycle<T>(build: impl FnOnce(&mut Heap) -> T) {
    let mut heap = heap_with(Collector::Refcount);
    let built = build(&mut heap);
    safepoint(&mut heap);
    assert_ne!(heap.stats().live_bytes, 0);
    drop(built);
    safepoint(&mut heap);
    assert_eq!(heap.stats().live_bytes, 0);
}

#[test]
fn a_map_is_no_cycle() {
    assert_is_no_cycle(|heap| {
        heap.mutate(|m| {
            let map = m.alloc(GcMap::new());
            (0..5000).for_each(|key| _ = map.insert(m, Identity(m.alloc(key)), m.alloc(key)));
            map.retain(m, |key, _| **key % 3 == 0);
            m.root(map)
        })
    });
}

#[test]
fn a_weak_table_is_no_cycle_whether_its_keys_die_before_it_with_it_or_after_it() {
    assert_is_no_cycle(|heap| {
        let (tables, [before, with, after]) = heap.mutate(|m| {
            let tables = m.alloc((WeakMap::new(), WeakSet::new(), Finalizer::new()));
            let keys = [0, 100, 200].map(|first| m.alloc_slice_with(100, |at| m.alloc(first + at)));
            for &key in keys.iter().flat_map(|keys| keys.iter()) {
                tables.0.insert(m, key, m.alloc(*key));
                tables.1.intern(m, key);
                tables.2.register(m, key);
            }
            (m.root(tables), keys.map(|keys| m.root(keys)))
        });
        // These stay in the finalizer's queue.
        heap.mutate(|_| drop(before));
        heap.mutate(|_| drop((tables, with)));
        after
    });
}

#[test]
fn a_weak_table_that_never_had_a_root_is_no_cycle() {
    assert_is_no_cycle(|heap| {
        heap.mutate(|m| {
            let (map, key) = (m.alloc(WeakMap::new()), m.alloc(0));
            map.insert(m, key, 1);
            m.root(key)
        })
    });
}

#[test]
fn a_realm_and_its_closed_handles_are_no_cycle() {
    assert_is_no_cycle(|heap| {
        let (realm, handles) = heap.mutate(|m| {
            let realm = m.alloc_realm(m.alloc(0));
            let open = |_| m.open_handle(realm, m.alloc(1), |_, _, _| ()).unwrap();
            (m.root(realm), [0, 1].map(open))
        });
        heap.mutate(|m| assert!(handles[0].close(m)));
        heap.mutate(|m| realm.get(m).shut_down(m));
        realm
    });
}

#[test]
fn no_kind_of_root_is_a_cycle() {
    assert_is_no_cycle(|heap| {
        heap.mutate(|m| {
            let (object, stack) = (m.alloc(0), m.root_stack::<Option<Gc<i32>>>());
            stack.open(m).resize(1000, Some(object));
            (stack, m.pin(object), m.send_root(object), m.weak_root(object))
        })
    });
}
