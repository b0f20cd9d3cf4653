//! Objects that must not move, because foreign code holds their address.

use std::collections::VecDeque;
use std::ptr;

use sump::{Gc, Mutator};

use crate::fixtures::{Deaths, assert_usable};
use crate::load::{KIB, MIB, make_garbage};
use crate::panics::assert_panics;
use crate::setup::{on_every_freeing_setup, on_every_setup, through_collections};

#[test]
fn an_object_of_any_size_stays_where_it_was_pinned_at_any_age() {
    on_every_setup(|setup| {
        let (mut heap, mut pins) = (setup.heap(), Vec::new());
        let lengths = [0, 1, 100, 5 * KIB, 100 * KIB];
        let mut waiting = heap.mutate(|m| {
            Vec::from_iter((0..5).map(|_| lengths.map(|n| m.root(m.alloc_slice(&vec![7u8; n])))))
        });
        through_collections(&mut heap, |heap| {
            heap.mutate(|m| {
                let aged = waiting.pop().unwrap().map(|root| root.get(m));
                for bytes in aged.into_iter().chain(lengths.map(|n| m.alloc_slice(&vec![7; n]))) {
                    pins.push((m.pin(bytes), Gc::as_ptr(bytes)));
                }
            });
            for (pin, address) in &pins {
                assert!(ptr::eq(pin.as_ptr(), *address));
                heap.mutate(|m| assert!(ptr::eq(Gc::as_ptr(pin.get(m)), *address)));
                // SAFETY: the object is pinned, and its heap is alive.
                assert!(unsafe { &**address }.iter().all(|&byte| byte == 7));
            }
        });
    });
}

#[test]
fn a_pinned_objects_edges_are_traced_and_its_barrier_runs() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let (pin, parent, hash) = heap.mutate(|m| {
            let [node, parent, child] = [100, 101, 0].map(|id| deaths.node(m, id));
            parent.next.set(m, Some(node));
            node.next.set(m, Some(child));
            (m.pin(node), m.root(parent), Gc::identity_hash(node))
        });
        let mut child = 0;
        through_collections(&mut heap, |heap| {
            heap.mutate(|m| {
                let node = parent.get(m).next.get().unwrap();
                assert_eq!(
                    (Gc::as_ptr(node).addr(), Gc::identity_hash(node)),
                    (pin.as_ptr().addr(), hash)
                );
                assert_eq!(node.next.get().unwrap().token.id, child);
                child += 1;
                node.next.set(m, Some(deaths.node(m, child)));
            });
        });
        drop(pin);
        through_collections(&mut heap, |heap| {
            let node = |m: Mutator<'_>| Gc::identity_hash(parent.get(m).next.get().unwrap());
            assert_eq!(heap.mutate(node), hash);
        });
        deaths.assert_collected(&mut heap, 0..child);
    });
}

#[test]
fn an_object_stays_put_and_alive_until_its_last_pin_is_dropped() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let mut pins = heap.mutate(|m| {
            let node = deaths.node(m, 0);
            let first = m.pin(node);
            vec![m.pin(node), first.clone(), m.pin(node), first.clone(), first]
        });
        let address = pins[0].as_ptr().addr();
        through_collections(&mut heap, |heap| {
            deaths.assert_are([]);
            let pin = pins.pop().unwrap();
            assert_eq!(heap.mutate(|m| Gc::as_ptr(pin.get(m)).addr()), address);
        });
        deaths.assert_collected(&mut heap, [0]);
        assert_eq!(heap.stats().live_bytes == 0, setup.frees_garbage());
    });
}

#[test]
fn pins_hold_while_a_sparse_heap_is_compacted_around_them() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let mut roots =
            heap.mutate(|m| Vec::from_iter((0..60_000).map(|n| (n, m.root(m.alloc([n; 8]))))));
        heap.collect();
        roots.retain(|(n, _)| n % 20 == 0);
        let pins = heap.mutate(|m| {
            let objects = roots.iter().step_by(100).map(|(_, root)| root.get(m));
            Vec::from_iter(objects.map(|object| (m.pin(object), Gc::as_ptr(object))))
        });
        heap.collect();
        through_collections(&mut heap, |heap| {
            heap.mutate(|m| {
                assert!(roots.iter().all(|(n, root)| *root.get(m) == [*n; 8]));
                for ((pin, address), (_, root)) in pins.iter().zip(roots.iter().step_by(100)) {
                    assert_eq!([pin.as_ptr(), Gc::as_ptr(root.get(m))], [*address; 2]);
                }
            });
        });
    });
}

#[test]
fn memory_stays_bounded_when_many_objects_are_pinned_briefly() {
    on_every_freeing_setup(|setup| {
        let (mut heap, mut pins, mut most) = (setup.heap(), VecDeque::new(), 0);
        // 256 MiB pass through, with a pin in every 32 KiB.
        for n in 0..if setup.stress { 500 } else { 8192 } {
            heap.mutate(|m| {
                pins.push_back((n, m.pin(m.alloc(n))));
                make_garbage(m);
                if pins.len() > 16 {
                    let (n, pin) = pins.pop_front().unwrap();
                    assert_eq!(*pin.get(m), n);
                }
            });
            most = most.max(heap.stats().committed_bytes);
        }
        assert!(most < 64 * MIB, "{most} bytes were committed");
    });
}

#[test]
fn a_pin_refuses_another_heap_and_outlives_its_own() {
    on_every_setup(|setup| {
        let (mut heap, mut other, deaths) = (setup.heap(), setup.heap(), Deaths::default());
        let pin = heap.mutate(|m| m.pin(deaths.node(m, 0)));
        assert_panics("heap", || other.mutate(|m| pin.get(m).token.id));
        drop(heap);
        deaths.assert_are([0]);
        drop((pin.clone(), pin));
        assert_usable(&mut other);
    });
}
