//! Graphs that are copied from one heap to another.

mod bytes;
mod faults;
mod graphs;
mod shapes;

use std::sync::Arc;

use sump::{Gc, Member, Mutator, Pack, Trace};

use crate::setup::{Setup, on_every_setup};

/// Runs `test` with each setup as the receiver. Packing only reads, so it is enough that each is
/// the sender in one run too.
fn on_every_route(test: impl Fn(Setup, Setup)) {
    on_every_setup(|receiver| {
        let all = sump::Collector::ALL;
        let position = all.iter().position(|&known| known == receiver.collector).unwrap();
        test(Setup { collector: all[(position + 1) % all.len()], ..receiver }, receiver);
    });
}

/// Counts its clones, which may be on any thread.
#[derive(Clone, Default, Trace, Pack)]
struct Witness(Arc<()>);

impl Witness {
    fn others(&self) -> usize {
        Arc::strong_count(&self.0) - 1
    }
}

#[derive(Trace, Pack)]
struct Link<'gc> {
    number: usize,
    witness: Witness,
    next: Member<'gc, Link<'gc>>,
}

/// A ring of `len` links, numbered from the one that is returned.
fn ring<'gc>(m: Mutator<'gc>, len: usize, witness: &Witness) -> Gc<'gc, Link<'gc>> {
    let link = |number, next| m.alloc(Link { number, witness: witness.clone(), next });
    let first = link(0, Member::null());
    let second = (1..len).rev().fold(first, |next, number| link(number, Member::new(next)));
    first.next.set(m, Some(second));
    first
}

#[track_caller]
fn assert_is_ring<'gc>(first: Gc<'gc, Link<'gc>>, len: usize) {
    let end = (0..len).fold(first, |link, number| {
        assert_eq!(link.number, number);
        link.next.get().unwrap()
    });
    assert!(Gc::ptr_eq(end, first));
}
