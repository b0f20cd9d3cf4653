use sump::{Gc, Heap, Mutator, Trace};

fn local(heap: &mut Heap) {
    let text = String::from("gone before the heap");
    heap.mutate(|m| drop(m.root(m.alloc(text.as_str()))));
}

fn interior(m: Mutator<'_>) {
    m.alloc(Gc::as_ref(m.alloc(1)));
}

#[derive(Trace)]
struct Nested<'gc>(Option<&'gc str>);

fn main() {}
