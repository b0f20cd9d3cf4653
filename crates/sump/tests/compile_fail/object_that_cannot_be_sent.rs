use sump::{Heap, Trace};

#[derive(Trace)]
struct Local;

fn main() {
    Heap::new().mutate(|m| drop(m.pack(m.alloc(Local))));
}
