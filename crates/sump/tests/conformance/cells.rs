//! What cells return, and the rules of borrowing.

use std::cell::{Ref, RefMut};
use std::mem;

use sump::{Gc, GcCell, GcRefCell, GcVec, Member};

use crate::fixtures::{Deaths, Node};
use crate::panics::assert_panics;
use crate::setup::{on_every_setup, through_collections};

#[test]
fn a_member_gives_back_what_it_held() {
    on_every_setup(|setup| {
        setup.heap().mutate(|m| {
            let value = |edge: Option<Gc<'_, u8>>| edge.map(|gc| *gc);
            let member = Member::default();
            assert_eq!(value(member.replace(m, Some(m.alloc(1)))), None);
            let clone = member.clone();
            assert_eq!(value(member.replace(m, Some(m.alloc(2)))), Some(1));
            assert_eq!(value(member.take(m)), Some(2));
            assert_eq!(value(member.get()), None);
            assert_eq!(value(Member::from(clone.get()).get()), Some(1));
            assert_eq!(value(Member::from(m.alloc(3)).get()), Some(3));
        });
    });
}

#[test]
fn a_cell_gives_back_what_it_held() {
    on_every_setup(|setup| {
        setup.heap().mutate(|m| {
            let cell = m.alloc(GcCell::new((1u8, 2u64)));
            cell.set(m, (3, 4));
            assert_eq!(cell.replace(m, (5, 6)), (3, 4));
            assert_eq!(cell.get(), (5, 6));

            assert_eq!(GcCell::from(7).into_inner(), 7);

            let mut cell = GcRefCell::from(String::from("a"));
            assert_eq!(cell.replace(m, "b".into()), "a");
            cell.get_mut().push('c');
            assert_eq!(cell.into_inner(), "bc");
        });
    });
}

#[test]
fn a_ref_cell_lends_to_many_readers_or_one_writer() {
    on_every_setup(|setup| {
        setup.heap().mutate(|m| {
            let cell = m.alloc(GcRefCell::new(1u8));
            let readers = (cell.borrow(m), cell.borrow(m));
            assert!(cell.try_borrow_mut(m).is_err());
            assert_panics("borrowed", || cell.replace(m, 2));
            drop(readers);

            let mut writer = cell.borrow_mut(m);
            assert!(cell.try_borrow(m).is_err());
            assert_panics("borrowed", || *cell.borrow(m));
            *writer += 1;
            drop(writer);
            assert_eq!(*cell.borrow(m), 2);
        });
    });
}

#[test]
fn a_mapped_guard_holds_and_releases_the_cell_that_it_came_from() {
    on_every_setup(|setup| {
        setup.heap().mutate(|m| {
            let outer = m.alloc(GcRefCell::new((1u8, GcRefCell::new(2u8))));
            let inner = Ref::map(outer.borrow(m), |pair| &pair.1);
            *inner.borrow_mut(m) += 1;
            assert!(outer.try_borrow_mut(m).is_err());
            drop(inner);

            let number = RefMut::map(outer.borrow_mut(m), |pair| pair.1.get_mut());
            assert_eq!(*number, 3);
            assert!(outer.try_borrow(m).is_err());
            drop(number);
            assert!(outer.borrow_mut(m).1.try_borrow_mut(m).is_ok());
        });
    });
}

#[test]
fn a_forgotten_guard_hides_no_edge_from_the_collector() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let root = heap.mutate(|m| {
            let vector = GcVec::new();
            vector.push(m, None::<Gc<Node>>);
            m.root(m.alloc((
                GcRefCell::new(None::<Gc<Node>>),
                GcRefCell::new(Member::<Node>::null()),
                vector,
            )))
        });
        heap.collect();
        heap.mutate(|m| {
            let (written, read, vector) = Gc::as_ref(root.get(m));
            let guards = (written.borrow_mut(m), read.borrow(m), vector.as_mut_slice(m));
            let mut guards = mem::ManuallyDrop::new(guards);
            *guards.0 = Some(deaths.node(m, 0));
            guards.1.set(m, Some(deaths.node(m, 1)));
            guards.2[0] = Some(deaths.node(m, 2));
        });
        through_collections(&mut heap, |heap| {
            deaths.assert_are([]);
            heap.mutate(|m| assert_eq!(root.get(m).1.borrow(m).get().unwrap().token.id, 1));
        });
        drop(root);
        deaths.assert_collected(&mut heap, 0..3);
    });
}

#[test]
fn a_panic_releases_the_guards_that_it_unwinds() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let cell = heap.mutate(|m| m.root(m.alloc(GcRefCell::new(0u8))));
        assert_panics("while writing", || {
            heap.mutate(|m| {
                let mut guard = Gc::as_ref(cell.get(m)).borrow_mut(m);
                *guard = 1;
                panic!("while writing");
            })
        });
        assert_eq!(heap.mutate(|m| cell.get(m).replace(m, 2)), 1);
    });
}
