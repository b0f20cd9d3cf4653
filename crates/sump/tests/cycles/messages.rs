//! Graphs that are packed and unpacked in the middle of a cycle.

use sump::{Gc, GcMap, Identity, Member, Pack, Trace, Weak};

use crate::stepping::{at_every_point, finish, stir};

#[derive(Trace, Pack)]
struct Owner<'gc> {
    parts: GcMap<'gc, Identity<'gc, Part<'gc>>, Weak<'gc, Part<'gc>>>,
    first: Member<'gc, Part<'gc>>,
}

#[derive(Trace, Pack)]
struct Part<'gc> {
    name: String,
    owner: Gc<'gc, Owner<'gc>>,
}

#[test]
fn a_graph_that_is_copied_during_a_cycle_outlives_it() {
    at_every_point(|point| {
        let mut heap = point.setup.heap();
        let original = heap.mutate(|m| {
            let owner = m.alloc(Owner { parts: GcMap::new(), first: Member::null() });
            for name in ["last", "first"] {
                let part = m.alloc(Part { name: name.into(), owner });
                owner.parts.insert(m, Identity(part), Weak::new(m, part));
                owner.first.set(m, Some(part));
            }
            m.root(owner)
        });
        let phase = point.reach(&mut heap, ());
        let copy = heap.mutate(|m| m.root(m.pack(original.get(m)).unpack(m)));
        drop(original);
        finish(&mut heap, phase);
        stir(&mut heap);
        heap.collect();
        heap.mutate(|m| {
            let (owner, first) = (copy.get(m), copy.get(m).first.get().unwrap());
            assert!(first.name == "first" && Gc::ptr_eq(first.owner, owner));
            let weak = owner.parts.get(m, &Identity(first)).unwrap();
            assert!(Gc::ptr_eq(weak.upgrade(m).unwrap(), first));
            assert_eq!(owner.parts.len(), 2);
        });
    });
}
