use sump_zone::Zone;
use sump_zone::collections::{HashMap, HashSet, OrderedMap, OrderedSet, Vec, VecDeque};

fn main() {
    let zone = Zone::new();
    Vec::<Box<u8>>::new_in(&zone);
    VecDeque::<Box<u8>>::new_in(&zone);
    HashMap::<u8, Box<u8>>::new_in(&zone);
    HashSet::<Box<u8>>::new_in(&zone);
    OrderedMap::<u8, Box<u8>>::new_in(&zone);
    OrderedSet::<Box<u8>>::new_in(&zone);
}
