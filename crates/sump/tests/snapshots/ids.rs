use std::collections::HashMap;

use sump::{Describe, Description, Gc, GcVec, Heap, Trace};

use crate::profile::Profile;
use crate::setup::{on_every_setup, through_collections};

#[derive(Trace)]
#[trace(describe)]
struct Numbered(usize);

impl Describe for Numbered {
    fn describe(&self, description: &mut Description<'_>) {
        description.name(format_args!("object {}", self.0));
        description.owns(format_args!("buffer {}", self.0), 10);
    }
}

/// The id and size of each node, by name.
fn ids(heap: &mut Heap) -> HashMap<String, (u64, u64)> {
    Profile::of(heap).nodes.into_iter().map(|node| (node.name, (node.id, node.size))).collect()
}

#[test]
fn ids_and_sizes_stay_the_same_though_objects_move() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let _kept = heap.mutate(|m| {
            m.root(m.alloc(Vec::from_iter((0..200).map(|number| m.alloc(Numbered(number))))))
        });
        let first = ids(&mut heap);
        assert_eq!(first.len(), 2 + 1 + 2 * 200);
        through_collections(&mut heap, |heap| assert_eq!(ids(heap), first));
    });
}

#[test]
fn a_new_object_has_a_greater_id_than_any_before_even_in_a_dead_ones_place() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let list = heap.mutate(|m| m.root(m.alloc(GcVec::<Gc<Numbered>>::with_capacity(m, 1))));
        let mut greatest = 0;
        for number in 0..20 {
            heap.mutate(|m| list.get(m).push(m, m.alloc(Numbered(number))));
            let ids = ids(&mut heap);
            assert!(ids[&format!("object {number}")].0 > greatest, "object {number}");
            greatest = ids.values().map(|&(id, _)| id).max().unwrap();
            heap.mutate(|m| list.get(m).clear(m));
            heap.collect();
        }
    });
}
