//! `Rc`. A ring's back edges are weak, and the program breaks the ring by hand when it is done with it.

use std::cell::Cell;
use std::rc::{Rc, Weak};

use bench_worker::Entry;

use crate::workloads::cycles::{self, Rings};

#[derive(Clone, Copy)]
struct Counts;

super::acyclic_objects!(Counts, Rc, Cell);

struct Link {
    number: u64,
    previous: Cell<Weak<Link>>,
    next: Cell<Option<Rc<Link>>>,
}

impl Rings for Counts {
    type Link = Rc<Link>;

    fn link(self, number: u64, previous: Option<&Rc<Link>>) -> Rc<Link> {
        let previous = Cell::new(previous.map_or_else(Weak::new, Rc::downgrade));
        Rc::new(Link { number, previous, next: Cell::new(None) })
    }

    fn set_next(self, link: &Rc<Link>, next: Rc<Link>) {
        link.next.set(Some(next));
    }

    fn set_previous(self, link: &Rc<Link>, previous: &Rc<Link>) {
        link.previous.set(Rc::downgrade(previous));
    }

    fn sum_and_release(first: Rc<Link>) -> u64 {
        cycles::sum(first, |link| (link.number, link.next.take()))
    }
}

pub fn entries() -> Vec<Entry> {
    super::plain_entries!("rc", Counts, [mainline, trees, cache, splay, cycles])
}
