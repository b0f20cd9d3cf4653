//! Each of these coercions exists for references, and gives the address of something else.

use std::fmt::Display;

use sump::{Heap, unsize};

fn main() {
    Heap::new().mutate(|m| {
        unsize!(m.alloc(String::new()) => str);
        unsize!(m.alloc(vec![0u8]) => [u8]);
        unsize!(m.alloc(Box::new(0u8)) => u8);
        unsize!(m.alloc(0u8) => u64);
        unsize!(m.alloc([0u8; 8]) => [u64]);
        unsize!(m.alloc(()) => dyn Display);
    });
}
