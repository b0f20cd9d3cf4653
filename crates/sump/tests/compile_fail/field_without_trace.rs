use sump::{Gc, Trace};

struct Foreign;

#[derive(Trace)]
struct Node<'gc> {
    next: Gc<'gc, u8>,
    foreign: Foreign,
}

fn main() {}
