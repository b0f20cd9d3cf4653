use sump::Heap;

fn collect(heap: &mut Heap) {
    heap.mutate(|_| heap.collect());
}

fn main() {}
