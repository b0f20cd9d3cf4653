//! A slice may be an unsized array, whose object stores no length.

use sump::{Heap, Thin, unsize};

fn main() {
    Heap::new().mutate(|m| {
        Thin::new(unsize!(m.alloc([0u8; 4]) => [u8]));
    });
}
