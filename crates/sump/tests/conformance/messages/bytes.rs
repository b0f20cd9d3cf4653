//! Long byte strings are shared between heaps, and each heap answers for them.

use std::sync::Arc;

use sump::External;

use super::on_every_route;
use crate::load::MIB;
use crate::setup::{on_every_freeing_setup, through_collections};

#[test]
fn bytes_are_copied_up_to_sixty_four_and_shared_beyond() {
    on_every_route(|sender, receiver| {
        for len in [0, 64, 65, MIB] {
            let contents: Arc<[u8]> = (0..len).map(|index| index as u8).collect();
            let message = sender.heap().mutate(|m| m.pack(m.alloc_bytes(Arc::clone(&contents))));
            let mut heap = receiver.heap();
            let copy = heap.mutate(|m| m.root(message.unpack(m)));
            drop(message);
            through_collections(&mut heap, |heap| {
                assert_eq!(heap.stats().external_bytes, if len > 64 { len } else { 0 });
                heap.mutate(|m| {
                    assert_eq!(**copy.get(m), *contents);
                    assert_eq!(copy.get(m).as_ptr() == contents.as_ptr(), len > 64);
                });
            });
            drop(heap);
            assert_eq!(Arc::strong_count(&contents), 1);
        }
    });
}

#[test]
fn each_object_charges_its_new_heap_once_and_until_it_dies() {
    on_every_route(|sender, receiver| {
        let mut from = sender.heap();
        let (message, _original) = from.mutate(|m| {
            let bytes = m.alloc_bytes([1; 1000]);
            let pair = m.alloc(([bytes; 3], m.alloc(External::new(m, 500))));
            (m.pack(pair), m.root(pair))
        });
        let mut to = receiver.heap();
        let (pair, charge) = to.mutate(|m| {
            let pair = message.unpack(m);
            (m.root(pair), m.root(pair.1))
        });
        assert_eq!(to.stats().external_bytes, 1500);

        drop(pair);
        to.mutate(|m| charge.get(m).resize(m, 200));
        to.collect();
        assert_eq!(to.stats().external_bytes, if receiver.frees_garbage() { 200 } else { 1200 });
        assert_eq!(from.stats().external_bytes, 1500);
    });
}

#[test]
fn an_actor_that_allocates_nothing_else_does_not_hoard_what_it_receives() {
    on_every_freeing_setup(|setup| {
        let contents = Arc::<[u8]>::from(vec![0; MIB]);
        let message = setup.heap().mutate(|m| m.pack(m.alloc_bytes(Arc::clone(&contents))));
        let (mut heap, mut _latest) = (setup.heap(), None);
        for _ in 0..1000 {
            _latest = Some(heap.mutate(|m| m.root(message.unpack(m))));
            assert!(Arc::strong_count(&contents) < 100, "{:?}", heap.stats());
        }
    });
}

#[test]
fn shared_bytes_count_toward_the_limit() {
    on_every_route(|sender, receiver| {
        let message = sender.heap().mutate(|m| m.pack(m.alloc_bytes(vec![0; MIB])));
        let mut heap = receiver.builder().limit(3 * MIB / 2).build().unwrap();
        let _first = heap.mutate(|m| m.root(message.unpack(m)));
        heap.mutate(|m| {
            assert!(message.try_unpack(m).is_err());
            assert!(m.try_alloc_bytes(vec![0; MIB]).is_err());
        });
        assert_eq!(heap.stats().external_bytes, MIB);
    });
}
