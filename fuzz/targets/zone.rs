//! Zones, their containers and arenas, checked against the models of their own tests.

#![no_main]

#[path = "../../crates/sump-zone/tests/common/mod.rs"]
mod common;
#[path = "../../crates/sump-zone/tests/model"]
mod model {
    pub mod arena;
    pub mod collections;
    pub mod zone;
}

use libfuzzer_sys::fuzz_target;
use sump_fuzz::Choices as Rng;

use crate::model::{arena, collections, zone};

fuzz_target!(|input: &[u8]| {
    let mut choices = Rng::new(input);
    let model = match choices.u8(..16) {
        0 => collections::vector,
        1 => collections::string,
        2 => collections::deque,
        3 => collections::hash_map,
        4 => collections::hash_set,
        5 => collections::ordered_map,
        6 => collections::ordered_set,
        7 | 8 => arena::owners_and_borrows,
        9 => zone::repeated_rounds,
        _ => zone::any_work,
    };
    model(&mut choices);
});
