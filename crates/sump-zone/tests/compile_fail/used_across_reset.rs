use sump_zone::Zone;
use sump_zone::collections::HashSet;

fn reference(zone: &mut Zone) {
    let number = zone.alloc(1);
    zone.reset();
    *number += 1;
}

fn container(zone: &mut Zone) {
    let mut set = HashSet::new_in(zone);
    zone.reset();
    set.insert(1);
}

fn main() {}
