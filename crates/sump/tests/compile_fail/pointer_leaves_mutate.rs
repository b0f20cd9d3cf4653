use sump::{Gc, Heap, Root};

fn returned(heap: &mut Heap) {
    heap.mutate(|m| m.alloc(1));
}

fn captured(heap: &mut Heap) {
    let mut outside = None;
    heap.mutate(|m| outside = Some(m.alloc(1)));
}

fn reference(heap: &mut Heap, root: &Root<u8>) {
    heap.mutate(|m| Gc::as_ref(root.get(m)));
}

fn mutator(heap: &mut Heap) {
    heap.mutate(|m| m);
}

fn main() {}
