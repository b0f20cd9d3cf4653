//! `Box`: single ownership, which cannot express a ring.

use std::cell::Cell;

use bench_worker::Entry;

#[derive(Clone, Copy)]
struct Boxes;

super::acyclic_objects!(Boxes, Box, Cell);

pub fn entries() -> Vec<Entry> {
    super::plain_entries!("box", Boxes, [mainline, trees, cache, splay])
}
