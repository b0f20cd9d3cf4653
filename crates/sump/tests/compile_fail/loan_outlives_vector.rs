use sump::{GcVec, Heap, Mutator, Root};

fn iterator(heap: &mut Heap, root: &Root<GcVec<'static, u8>>) {
    heap.mutate(|m| sump::Gc::as_ref(root.get(m)).iter());
}

fn guard(m: Mutator<'_>) -> u8 {
    let loan = {
        let vec = GcVec::<u8>::new();
        vec.as_slice(m)
    };
    loan[0]
}

fn main() {}
