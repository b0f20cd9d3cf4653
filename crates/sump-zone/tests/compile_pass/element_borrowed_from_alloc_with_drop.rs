use sump_zone::Zone;
use sump_zone::collections::Vec;

fn main() {
    let zone = Zone::new();
    let mut names = Vec::new_in(&zone);
    names.push(zone.alloc_with_drop(String::from("owned")));
    assert_eq!(names[0], "owned");
}
