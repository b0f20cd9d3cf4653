use sump_zone::Zone;
use sump_zone::collections::{OrderedSet, Vec};

fn reference() -> &'static u8 {
    let zone = Zone::new();
    zone.alloc(1)
}

fn iterator() -> impl Iterator<Item = u8> {
    let zone = Zone::new();
    Vec::new_in(&zone).into_iter()
}

fn ordered_iterator(zone: &Zone) -> impl Iterator<Item = &u8> {
    let set = OrderedSet::new_in(zone);
    set.iter()
}

fn scope() {
    let zone = Zone::new();
    let _scope = zone.scope();
    drop(zone);
}

fn main() {}
