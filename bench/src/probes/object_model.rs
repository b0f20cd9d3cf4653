//! Probes of what runtimes use: roots, weak maps, external memory and realms.

use std::hint::black_box;
use std::rc::Rc;

use bench_worker::report;
use sump::{Collector, External, Gc, Member, Mutator, Realm, Root, Trace, WeakMap};

use super::{time_collections, time_rounds};
use crate::new_heap;

/// Times making and dropping a `Root`.
pub fn roots(collector: Collector, rounds: usize) {
    new_heap(collector).mutate(|m| {
        let object = m.alloc(0u64);
        time_rounds(rounds, || drop(black_box(m.root(black_box(object)))));
    });
}

/// The loop of [`roots`] with `Rc::new`.
pub fn rcs(_: Collector, rounds: usize) {
    time_rounds(rounds, || drop(black_box(Rc::new(black_box(0u64)))));
}

/// Times a collection of a weak map in which each value holds the next key, and only the first key
/// is rooted. The last link goes in first, so a pass in order of insertion finds one live entry.
pub fn ephemeron_chain(collector: Collector, links: usize) {
    let mut heap = new_heap(collector);
    let (map, _first) = heap.mutate(|m| {
        let map = m.alloc(WeakMap::<usize, Gc<usize>>::new());
        let first = (0..links).rev().fold(m.alloc(links), |next, link| {
            let key = m.alloc(link);
            map.insert(m, key, next);
            key
        });
        (m.root(map), m.root(first))
    });
    time_collections(&mut heap);
    assert_eq!(heap.mutate(|m| map.get(m).len()), links, "the chain has lost links");
}

/// Makes objects that die at once and each own a mebibyte, for the driver to read the peak RSS.
pub fn external_memory(collector: Collector, objects: usize) {
    const BYTES: usize = 1 << 20;
    let mut heap = new_heap(collector);
    for _ in 0..objects {
        // Not zeros, which the system would not have to make resident.
        let buffer = black_box(vec![1u8; BYTES]).into_boxed_slice();
        heap.mutate(|m| _ = m.alloc((buffer, External::new(m, BYTES))));
    }
}

/// Makes realms and abandons each a few realms later. Reports how many are never freed.
pub fn realms(collector: Collector, realms: usize) {
    let mut heap = new_heap(collector);
    let mut recent: [Option<Root<Realm<Globals<'static>>>>; 8] = Default::default();
    let mut statuses = Vec::new();
    for slot in (0..recent.len()).cycle().take(realms) {
        heap.mutate(|m| {
            let realm = populated_realm(m);
            let resident = realm.data().newest.get().expect("the realm is populated");
            m.open_handle(realm, resident, |_, _, _| {}).expect("the realm is new");
            statuses.push(realm.status());
            if let Some(abandoned) = recent[slot].replace(m.root(realm)) {
                abandoned.get(m).shut_down(m);
            }
        });
        statuses.retain(|status| status.exists());
    }
    heap.mutate(|m| recent.into_iter().flatten().for_each(|realm| realm.get(m).shut_down(m)));
    heap.collect();
    report("survivors", statuses.iter().filter(|status| status.exists()).count());
}

#[derive(Trace)]
struct Globals<'gc> {
    newest: Member<'gc, Resident<'gc>>,
}

#[derive(Trace)]
struct Resident<'gc> {
    realm: Gc<'gc, Realm<Globals<'gc>>>,
    older: Option<Gc<'gc, Resident<'gc>>>,
    fields: [u64; 13],
}

/// A realm with 128 KiB of objects that point at it and at each other.
fn populated_realm(m: Mutator<'_>) -> Gc<'_, Realm<Globals<'_>>> {
    let realm = m.alloc_realm(Globals { newest: Member::null() });
    let newest = &realm.data().newest;
    for _ in 0..1024 {
        newest.set(m, Some(m.alloc(Resident { realm, older: newest.get(), fields: [0; 13] })));
    }
    realm
}
