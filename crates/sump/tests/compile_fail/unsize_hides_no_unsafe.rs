use std::any::Any;

use sump::{Heap, unsize};

fn main() {
    Heap::new().mutate(|m| {
        unsize!(m.alloc(std::mem::zeroed::<u8>()) => dyn Any);
    });
}
