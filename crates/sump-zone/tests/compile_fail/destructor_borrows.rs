use sump_zone::{Arena, Zone};

fn in_zone(zone: &Zone) {
    zone.alloc_with_drop(vec![zone.alloc(1)]);
}

fn in_arena(arena: &Arena, text: &str) {
    arena.alloc(vec![text]);
}

fn main() {}
