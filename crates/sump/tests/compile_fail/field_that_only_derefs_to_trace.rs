use std::ops::Deref;

use sump::{Gc, Trace};

struct Hider<'gc>(u8, Gc<'gc, u8>);

impl Deref for Hider<'_> {
    type Target = u8;

    fn deref(&self) -> &u8 {
        &self.0
    }
}

#[derive(Trace)]
struct Node<'gc>(Hider<'gc>);

fn main() {}
