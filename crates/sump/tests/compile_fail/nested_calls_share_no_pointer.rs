use sump::Heap;

fn main() {
    let heap = Heap::new().into_shared();
    heap.mutate(|_| {
        heap.mutate(|inner| inner.alloc(0u8));
    });
}
