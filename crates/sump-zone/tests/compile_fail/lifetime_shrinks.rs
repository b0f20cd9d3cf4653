use sump_zone::collections::{hash_map, ordered_map};
use sump_zone::{Handle, RefMut};

fn handle<'a>(it: Handle<&'static str>) -> Handle<&'a str> {
    it
}

fn guard<'a>(it: RefMut<'a, &'static str>) -> RefMut<'a, &'a str> {
    it
}

fn hashed<'a>(it: hash_map::IterMut<'a, u8, &'static str>) -> hash_map::IterMut<'a, u8, &'a str> {
    it
}

fn ordered<'a>(
    it: ordered_map::IterMut<'a, u8, &'static str>,
) -> ordered_map::IterMut<'a, u8, &'a str> {
    it
}

fn main() {}
