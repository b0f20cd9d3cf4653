//! Whatever goes wrong on the way, the message and both heaps stay whole.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};
use std::thread;

use sump::{Gc, GcMap, GcRefCell, GcVec, Member, Mutator, Pack, Trace, Weak};

use super::{Witness, assert_is_ring, on_every_route, ring};
use crate::fixtures::assert_usable;
use crate::load::{KIB, churn};
use crate::panics::assert_panics;

#[test]
fn a_message_that_is_dropped_unread_frees_everything() {
    on_every_route(|sender, _| {
        let (witness, contents) = (Witness::default(), Arc::<[u8]>::from([0; 100]));
        let message = sender.heap().mutate(|m| {
            m.pack(m.alloc((ring(m, 20, &witness), m.alloc_bytes(Arc::clone(&contents)))))
        });
        assert_eq!((witness.others(), Arc::strong_count(&contents)), (20, 2));
        thread::spawn(|| drop(message)).join().unwrap();
        assert_eq!((witness.others(), Arc::strong_count(&contents)), (0, 1));
    });
}

#[test]
fn a_message_over_the_limit_is_refused_takes_no_room_and_fits_elsewhere() {
    on_every_route(|sender, receiver| {
        let (mut from, witness) = (sender.heap(), Witness::default());
        let original = from.mutate(|m| m.root(ring(m, 5000, &witness)));
        let message = from.mutate(|m| m.pack(original.get(m)));

        let mut small = receiver.builder().limit(64 * KIB).build().unwrap();
        let error = small.mutate(|m| message.try_unpack(m).unwrap_err());
        assert!(error.to_string().contains("limit"), "{error}");
        assert_panics("limit", || small.mutate(|m| _ = message.unpack(m)));
        assert_eq!((small.stats().allocated_bytes, witness.others()), (0, 10_000));
        assert_usable(&mut small);

        receiver.heap().mutate(|m| assert_is_ring(message.unpack(m), 5000));
        from.mutate(|m| assert_is_ring(original.get(m), 5000));
    });
}

/// Panics in the clone or the hash at which its shared count runs out.
#[derive(Default)]
struct Fuse(Arc<AtomicIsize>);

impl Fuse {
    fn light(&self, calls: isize) {
        self.0.store(calls, Relaxed);
    }

    fn burn(&self) {
        assert_ne!(self.0.fetch_sub(1, Relaxed), 1, "the fuse has blown");
    }

    /// How many calls `work` makes.
    fn measure<R>(&self, work: impl FnOnce() -> R) -> (R, isize) {
        self.light(0);
        (work(), -self.0.load(Relaxed))
    }

    fn others(&self) -> usize {
        Arc::strong_count(&self.0) - 1
    }
}

impl Clone for Fuse {
    fn clone(&self) -> Self {
        self.burn();
        Fuse(Arc::clone(&self.0))
    }
}

impl Hash for Fuse {
    fn hash<H: Hasher>(&self, _: &mut H) {
        self.burn();
    }
}

impl PartialEq for Fuse {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Fuse {}

#[derive(PartialEq, Eq, Hash, Trace, Pack)]
struct Charge(#[trace(skip)] Fuse);

/// A cycle with a fuse in each kind of place, the large-object space too.
#[derive(Trace, Pack)]
struct Mine<'gc> {
    inline: [Charge; 2],
    keyed: HashMap<(u8, Fuse), Gc<'gc, Charge>>,
    slice: Gc<'gc, [(Charge, [u64; 1500])]>,
    vector: GcVec<'gc, (Gc<'gc, Mine<'gc>>, Charge)>,
    map: GcMap<'gc, Gc<'gc, Charge>, Weak<'gc, Mine<'gc>>>,
    last: Member<'gc, (Gc<'gc, sump::Bytes>, Vec<Charge>)>,
}

fn mine<'gc>(m: Mutator<'gc>, fuse: &Fuse) -> Gc<'gc, Mine<'gc>> {
    let charge = || Charge(fuse.clone());
    let mine = m.alloc(Mine {
        inline: [charge(), charge()],
        keyed: (0..2).map(|key| ((key, fuse.clone()), m.alloc(charge()))).collect(),
        slice: m.alloc_slice_with(2, |_| (charge(), [0; 1500])),
        vector: GcVec::new(),
        map: GcMap::new(),
        last: Member::new(m.alloc((m.alloc_bytes([0; 100]), vec![charge(), charge()]))),
    });
    mine.vector.extend(m, [(mine, charge()), (mine, charge())]);
    mine.map.insert(m, m.alloc(charge()), Weak::new(m, mine));
    mine
}

#[test]
fn a_panic_at_any_call_while_packing_leaks_nothing() {
    on_every_route(|sender, _| {
        let (mut heap, fuse) = (sender.heap(), Fuse::default());
        let original = heap.mutate(|m| m.root(mine(m, &fuse)));
        let before = fuse.others();
        let ((), calls) = fuse.measure(|| heap.mutate(|m| drop(m.pack(original.get(m)))));
        for call in 1..=calls {
            fuse.light(call);
            assert_panics("blown", || heap.mutate(|m| m.pack(original.get(m))));
            assert_eq!(fuse.others(), before);
        }
        heap.mutate(|m| original.get(m).vector.clear(m));
        assert_usable(&mut heap);
    });
}

#[test]
fn a_panic_at_any_call_while_unpacking_leaves_the_heap_and_the_message_whole() {
    on_every_route(|sender, receiver| {
        let fuse = Fuse::default();
        let message = sender.heap().mutate(|m| m.pack(mine(m, &fuse)));
        let in_message = fuse.others();
        let ((), calls) = fuse.measure(|| receiver.heap().mutate(|m| _ = message.unpack(m)));
        for call in 1..=calls {
            let mut heap = receiver.heap();
            fuse.light(call);
            let copy = heap.mutate(|m| {
                assert_panics("blown", || message.unpack(m));
                m.root(message.unpack(m))
            });
            churn(&mut heap);
            assert_usable(&mut heap);
            if receiver.frees_cycles() {
                assert_eq!((fuse.others(), heap.stats().external_bytes), (2 * in_message, 100));
            }
            heap.mutate(|m| {
                let mine = copy.get(m);
                let (key, _) = mine.map.iter(m).next().unwrap();
                assert!(Gc::ptr_eq(mine.map.get(m, &key).unwrap().upgrade(m).unwrap(), mine));
            });
            drop(heap);
            assert_eq!(fuse.others(), in_message);
        }
    });
}

#[test]
fn contents_that_are_lent_for_writing_cannot_be_packed() {
    on_every_route(|sender, _| {
        sender.heap().mutate(|m| {
            let cells = m.alloc((GcRefCell::new(1), GcVec::new()));
            cells.1.push(m, 2);
            assert_panics("borrowed", || (cells.0.borrow_mut(m), m.pack(cells)));
            assert_panics("GcVec", || (cells.1.borrow_mut(m, 0), m.pack(cells)));
            let (_reading, message) = (cells.1.as_slice(m), m.pack(cells));
            assert_eq!(message.unpack(m).1.pop(m), Some(2));
        });
    });
}

#[test]
fn an_actor_that_panics_takes_no_other_heap_with_it() {
    on_every_route(|sender, receiver| {
        let (mut heap, witness) = (sender.heap(), Witness::default());
        let original =
            heap.mutate(|m| m.root(m.alloc((ring(m, 9, &witness), m.alloc_bytes([7; 99])))));
        let message = heap.mutate(|m| m.pack(original.get(m)));
        let actor = thread::spawn(move || {
            receiver.heap().mutate(|m| panic!("at link {}", message.unpack(m).0.number))
        });
        assert!(actor.join().is_err());
        assert_eq!(witness.others(), 9);
        assert_usable(&mut heap);
        heap.mutate(|m| {
            assert_is_ring(original.get(m).0, 9);
            assert_eq!(**original.get(m).1, [7; 99]);
        });
    });
}
