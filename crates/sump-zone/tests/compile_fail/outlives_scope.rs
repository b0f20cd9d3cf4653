use sump_zone::Zone;
use sump_zone::collections::Vec;

fn reference(zone: &Zone) -> &u8 {
    let scope = zone.scope();
    scope.alloc(1)
}

fn element(zone: &Zone) -> usize {
    let mut outer = Vec::new_in(zone);
    let scope = zone.scope();
    outer.push(scope.alloc(1));
    drop(scope);
    outer.len()
}

fn moved_out(zone: &Zone) -> Zone {
    std::mem::take(&mut *zone.scope())
}

fn main() {}
