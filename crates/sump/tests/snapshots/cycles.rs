//! Walks and heap snapshots in the middle of a cycle.

use sump::{Finalizer, Gc, Member, WeakMap};

use crate::fixtures::{Deaths, Node};
use crate::profile::Profile;
use crate::stepping::{at_every_point, finish, in_every_phase, stir};

#[test]
fn what_a_walk_finds_can_be_kept_and_rewired() {
    at_every_point(|point| {
        let (mut heap, deaths) = (point.setup.heap(), Deaths::default());
        let (_kept, doomed) = heap.mutate(|m| {
            let [key, value, finalized, child, garbage] =
                [0, 1, 2, 3, 4].map(|id| deaths.node(m, id));
            let (map, finalizer) = (WeakMap::new(), Finalizer::new());
            map.insert(m, key, value);
            finalized.next.set(m, Some(child));
            finalizer.register(m, finalized);
            (m.root(m.alloc((map, finalizer, key))), m.root(m.alloc((finalized, garbage))))
        });
        point.reach(&mut heap, doomed);
        // Hides each node's child from a marker that has yet to scan it.
        let found = heap.walk(|m, live| {
            let nodes = Vec::from_iter(live.of_type::<Node>());
            let mut ids = Vec::from_iter(nodes.iter().map(|node| node.token.id));
            ids.sort_unstable();
            assert!(ids == [0, 1] || ids == [0, 1, 2, 3], "{ids:?}");
            let children = nodes.iter().map(|node| Member::from(node.next.take(m)));
            m.root(m.alloc(Vec::from_iter(children)))
        });
        let phase = heap.__step(1);
        finish(&mut heap, phase);
        stir(&mut heap);
        deaths.assert_collected(&mut heap, [4]);
        heap.mutate(|m| {
            assert!(found.get(m).iter().filter_map(Member::get).all(|child| child.token.id == 3));
        });
    });
}

#[test]
fn a_snapshot_has_the_same_objects_and_ids_in_every_phase() {
    in_every_phase(|point| {
        let mut heap = point.setup.heap();
        let (_kept, doomed) = heap.mutate(|m| {
            let letters: Gc<[Gc<char>]> = m.alloc_slice_with(50, |_| m.alloc('a'));
            (m.root(letters), m.root(m.alloc('z')))
        });
        let phase = point.reach(&mut heap, doomed);
        let letters = |heap: &mut _| {
            let mut ids = Vec::from_iter(Profile::of(heap).all("char").map(|node| node.id));
            ids.sort_unstable();
            ids
        };
        let during = letters(&mut heap);
        let phase = if phase == "idle" { phase } else { heap.__step(1) };
        finish(&mut heap, phase);
        heap.collect();
        assert_eq!((during.len(), letters(&mut heap)), (50, during.clone()));
    });
}
