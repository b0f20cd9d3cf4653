use sump::{Gc, Heap};

fn main() {
    let mut heap = Heap::new();
    let rooted = heap.mutate(|m| m.root_stack::<Gc<'_, u8>>());
    let _guard = heap.mutate(|m| rooted.open(m));
    heap.mutate(|m| {
        let mut stack = rooted.open(m);
        let values = stack.as_slice();
        stack.push(m.alloc(0));
        values.len()
    });
}
