use sump::Heap;

fn link(outer: &mut Heap, inner: &mut Heap) {
    outer.mutate(|a| {
        inner.mutate(|b| {
            b.alloc(a.alloc(1));
        });
    });
}

fn main() {}
