//! Probes of what an actor costs: its heap, and its messages.

use std::hint::black_box;

use sump::{Collector, Heap, Root};

use super::{Node, rooted_tree, time_rounds};
use crate::new_heap;

/// Keeps many actors alive at once, handles and all, for the driver to read the peak RSS.
pub fn live(collector: Collector, actors: usize) {
    black_box(Vec::from_iter((0..actors).map(|_| actor(collector))));
}

/// Times making an actor and dropping it.
pub fn spawn(collector: Collector, actors: usize) {
    time_rounds(actors, || drop(black_box(actor(collector))));
}

/// Times sending one byte string again and again to a heap that reads a byte and lets go of it.
pub fn send<const BYTES: usize>(collector: Collector, rounds: usize) {
    let (mut sender, mut receiver) = (new_heap(collector), new_heap(collector));
    let payload = sender.mutate(|m| m.root(m.alloc_bytes(vec![7; BYTES])));
    time_rounds(rounds, || {
        let message = sender.mutate(|m| m.pack(payload.get(m)));
        assert_eq!(receiver.mutate(|m| message.unpack(m)[BYTES - 1]), 7);
    });
}

/// A heap that holds a rooted tree of three nodes.
fn actor(collector: Collector) -> (Root<Node<'static>>, Heap) {
    let mut heap = new_heap(collector);
    (rooted_tree(&mut heap, 3), heap)
}
