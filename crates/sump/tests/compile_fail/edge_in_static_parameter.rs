use std::collections::HashMap;

use sump::{Gc, Mutator, Trace, Untraced};

#[derive(Trace)]
struct Skips<T>(#[trace(skip)] T);

#[derive(Trace)]
struct WithDrop<T: 'static>(T);

impl<T> Drop for WithDrop<T> {
    fn drop(&mut self) {}
}

fn skipped(m: Mutator<'_>) {
    m.alloc(Skips(m.alloc(1)));
}

fn dropped(m: Mutator<'_>) {
    m.alloc(WithDrop(m.alloc(1)));
}

fn untraced(m: Mutator<'_>) {
    m.alloc(Untraced(m.alloc(1)));
}

fn hasher<'gc>(m: Mutator<'gc>, map: HashMap<u8, u8, Gc<'gc, u8>>) {
    m.alloc(map);
}

fn main() {}
