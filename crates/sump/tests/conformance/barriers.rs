//! A new object that only an older one points at must live, whatever kind of cell holds the edge.

use std::{array, mem};

use sump::{Gc, GcCell, GcRefCell, GcVec, Heap, Member, Mutator, Root};

use crate::fixtures::{Deaths, Token};
use crate::load::churn;
use crate::setup::{on_every_setup, through_collections};

type Edge<'gc> = Option<Gc<'gc, Token>>;
type Slot<'gc> = Member<'gc, Token>;

/// Writes new objects into a holder of every age, and checks that the last one written is alive
/// and all those before it can die.
///
/// Lending a cell's contents may itself run the barrier, so nothing is read until the collections
/// that would lose the object are over.
fn check_writes<H: 'static>(
    new: fn(Mutator<'_>) -> Root<H>,
    write: for<'gc> fn(Mutator<'gc>, &Root<H>, Edge<'gc>),
    read: for<'gc> fn(Mutator<'gc>, &Root<H>) -> Edge<'gc>,
) {
    let waits: [&[fn(&mut Heap)]; 6] =
        [&[churn], &[churn], &[churn, churn, churn], &[], &[Heap::collect], &[churn, churn]];
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let holder = heap.mutate(new);
        churn(&mut heap);
        for (id, wait) in (0..).zip(waits) {
            heap.mutate(|m| write(m, &holder, Some(m.alloc(deaths.token(id)))));
            for step in wait {
                step(&mut heap);
                heap.verify().unwrap();
            }
            assert!(!deaths.sorted().contains(&id), "write {id} was lost");
            assert_eq!(heap.mutate(|m| read(m, &holder).unwrap().id), id);
        }
        deaths.assert_collected(&mut heap, 0..5);
        heap.mutate(|m| write(m, &holder, None));
        deaths.assert_collected(&mut heap, 0..6);
    });
}

/// A test of [`check_writes`], from a holder's type, its first value, a write and a read.
macro_rules! write_test {
    ($name:ident: $holder:ty, |$m:ident, $it:ident, $edge:ident| $new:expr, $write:expr, $read:expr) => {
        #[test]
        fn $name() {
            check_writes::<$holder>(
                |$m| {
                    let holder: $holder = $new;
                    $m.root($m.alloc(holder))
                },
                |$m, root, $edge| {
                    let $it = Gc::as_ref(root.get($m));
                    $write;
                },
                |$m, root| {
                    let $it = Gc::as_ref(root.get($m));
                    $read
                },
            );
        }
    };
}

/// Long enough to be a large object, and to be remembered in several pieces.
const LONG: usize = 5000;

fn vector_of<'gc, T: sump::Trace<'gc>>(
    m: Mutator<'gc>,
    elements: impl IntoIterator<Item = T>,
) -> GcVec<'gc, T> {
    let vector = GcVec::new();
    vector.extend(m, elements);
    vector
}

write_test!(a_member_keeps_a_new_object: Slot, |m, it, edge|
    Member::null(), it.set(m, edge), it.get());

write_test!(a_member_keeps_the_last_of_several_writes: Slot, |m, it, edge|
    Member::null(), (it.replace(m, edge), it.take(m), it.replace(m, edge)), it.get());

write_test!(a_member_of_a_large_object_keeps_a_new_object: [Slot; LONG], |m, it, edge|
    array::from_fn(|_| Member::null()), it[LONG - 1].set(m, edge), it[LONG - 1].get());

write_test!(a_member_in_a_box_keeps_a_new_object: Box<Slot>, |m, it, edge|
    Box::default(), it.set(m, edge), it.get());

write_test!(a_member_in_an_owned_vec_keeps_a_new_object: Vec<Slot>, |m, it, edge|
    vec![Member::null(); LONG], it[LONG / 2].set(m, edge), it[LONG / 2].get());

write_test!(a_cell_keeps_a_new_object: GcCell<(u8, Edge)>, |m, it, edge|
    GcCell::new((0, None)), it.set(m, (1, edge)), it.get().1);

write_test!(a_cell_in_an_owned_vec_keeps_a_new_object: Vec<GcCell<Edge>>, |m, it, edge|
    vec![GcCell::new(None)], it[0].replace(m, edge), it[0].get());

write_test!(a_borrowed_ref_cell_keeps_a_new_object: GcRefCell<Edge>, |m, it, edge|
    GcRefCell::new(None), *it.borrow_mut(m) = edge, *it.borrow(m));

write_test!(a_ref_cell_that_is_borrowed_fallibly_keeps_a_new_object: GcRefCell<Edge>, |m, it, edge|
    GcRefCell::new(None), *it.try_borrow_mut(m).unwrap() = edge, *it.borrow(m));

write_test!(a_replaced_ref_cell_keeps_a_new_object: GcRefCell<Vec<Edge>>, |m, it, edge|
    GcRefCell::new(vec![]), it.replace(m, vec![edge]), it.borrow(m)[0]);

write_test!(a_member_in_a_ref_cell_keeps_a_new_object: GcRefCell<Slot>, |m, it, edge|
    GcRefCell::new(Member::null()), it.borrow(m).set(m, edge), it.borrow(m).get());

write_test!(a_cell_in_a_ref_cell_keeps_a_new_object: GcRefCell<GcCell<Edge>>, |m, it, edge|
    GcRefCell::new(GcCell::new(None)),
    it.try_borrow(m).unwrap().set(m, edge),
    it.borrow(m).get());

write_test!(a_ref_cell_in_a_ref_cell_keeps_a_new_object: GcRefCell<Box<GcRefCell<Edge>>>,
    |m, it, edge|
    GcRefCell::new(Box::new(GcRefCell::new(None))),
    *it.borrow(m).try_borrow_mut(m).unwrap() = edge,
    *it.borrow(m).borrow(m));

write_test!(a_member_may_be_moved_after_a_write: GcRefCell<Vec<Slot>>, |m, it, edge|
    GcRefCell::new(vec![Member::null()]),
    {
        it.borrow(m)[0].set(m, edge);
        let mut members = it.borrow_mut(m);
        *members = Vec::from_iter(mem::take(&mut *members).drain(..).chain([Member::null()]));
    },
    it.borrow(m)[0].get());

write_test!(a_member_may_be_freed_after_a_write: GcRefCell<Box<Slot>>, |m, it, edge|
    GcRefCell::new(Box::default()),
    {
        it.borrow(m).set(m, edge);
        let clone = it.borrow(m).clone();
        drop(it.replace(m, clone));
    },
    it.borrow(m).get());

write_test!(a_clone_of_an_old_member_is_a_cell_of_its_own: (Slot, GcRefCell<Slot>), |m, it, edge|
    (Member::null(), GcRefCell::new(Member::null())),
    {
        let on_the_stack = it.0.clone();
        on_the_stack.set(m, edge);
        it.1.replace(m, on_the_stack);
    },
    it.1.borrow(m).get());

write_test!(cells_may_be_written_on_the_stack: GcRefCell<(GcCell<Edge>, GcRefCell<Edge>)>,
    |m, it, edge|
    GcRefCell::new((GcCell::new(None), GcRefCell::new(None))),
    {
        let (cell, ref_cell) = it.replace(m, (GcCell::new(None), GcRefCell::new(None)));
        cell.set(m, edge);
        ref_cell.replace(m, cell.replace(m, None));
        it.replace(m, (cell, ref_cell));
    },
    *it.borrow(m).1.borrow(m));

write_test!(a_vector_keeps_a_new_object_that_is_set: GcVec<Edge>, |m, it, edge|
    vector_of(m, [None; LONG]), it.set(m, LONG - 1, edge), it.last().unwrap());

write_test!(a_vector_keeps_a_new_object_that_is_pushed: GcVec<Edge>, |m, it, edge|
    GcVec::with_capacity(m, 4), (it.pop(m), it.push(m, edge)), it.get(0).unwrap());

write_test!(a_vector_keeps_a_new_object_in_a_new_buffer: GcVec<Edge>, |m, it, edge|
    GcVec::new(),
    (it.clear(m), it.resize(m, it.capacity() * 4 + 1, edge)),
    it.last().unwrap());

write_test!(a_vector_keeps_a_new_object_that_is_lent_out: GcVec<Edge>, |m, it, edge|
    vector_of(m, [None; LONG]),
    *it.borrow_mut(m, LONG / 2).unwrap() = edge,
    it.get(LONG / 2).unwrap());

write_test!(a_vector_keeps_a_new_object_in_its_slice: GcVec<Edge>, |m, it, edge|
    vector_of(m, [None; LONG]), it.as_mut_slice(m)[LONG - 1] = edge, it.last().unwrap());

write_test!(a_vector_keeps_a_new_object_that_is_shifted_up: GcVec<Edge>, |m, it, edge|
    vector_of(m, [None; LONG]),
    {
        it.set(m, 0, edge);
        (1..LONG).for_each(|_| _ = (it.pop(m), it.insert(m, 0, None)));
    },
    it.last().unwrap());

write_test!(a_vector_keeps_a_new_object_that_is_shifted_down: GcVec<Edge>, |m, it, edge|
    vector_of(m, [None; LONG]),
    {
        it.set(m, LONG - 1, edge);
        (1..LONG).for_each(|_| _ = (it.remove(m, 0), it.push(m, None)));
    },
    it.get(0).unwrap());

write_test!(a_vector_keeps_a_new_object_that_is_swapped_in: GcVec<Edge>, |m, it, edge|
    vector_of(m, [None; LONG]), (it.push(m, edge), it.swap_remove(m, 0)), it.get(0).unwrap());

write_test!(a_member_in_a_vector_keeps_a_new_object: GcVec<Slot>, |m, it, edge|
    vector_of(m, vec![Member::null(); LONG]),
    it.borrow(m, LONG - 1).unwrap().set(m, edge),
    it.borrow(m, LONG - 1).unwrap().get());

write_test!(a_member_in_a_vectors_slice_may_move_after_a_write: GcVec<Slot>, |m, it, edge|
    vector_of(m, [Member::null()]),
    {
        it.as_slice(m)[0].set(m, edge);
        it.reserve(m, it.capacity() + 1);
    },
    it.as_slice(m)[0].get());

write_test!(a_vector_in_a_vector_keeps_a_new_object: GcVec<GcVec<Edge>>, |m, it, edge|
    vector_of(m, [vector_of(m, [None])]),
    {
        let inner = it.borrow(m, 0).unwrap();
        inner.clear(m);
        inner.resize(m, inner.capacity() + 1, edge);
    },
    it.borrow(m, 0).unwrap().last().unwrap());

write_test!(a_vector_may_be_written_while_out_of_its_ref_cell: GcRefCell<GcVec<Edge>>,
    |m, it, edge|
    GcRefCell::new(vector_of(m, [None])),
    {
        let on_the_stack = it.replace(m, GcVec::new());
        on_the_stack.set(m, 0, edge);
        it.replace(m, on_the_stack);
    },
    it.borrow(m).get(0).unwrap());

#[test]
fn the_buffer_that_a_vector_has_outgrown_keeps_nothing_alive() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let vector = heap.mutate(|m| m.root(m.alloc(vector_of(m, [m.alloc(deaths.token(0))]))));
        heap.collect();
        heap.mutate(|m| vector.get(m).reserve(m, 100));
        deaths.assert_collected(&mut heap, []);
        heap.mutate(|m| vector.get(m).clear(m));
        deaths.assert_collected(&mut heap, [0]);
    });
}

#[test]
fn a_holder_may_die_after_a_write() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let holder = heap.mutate(|m| {
            let boxed = Box::new((Slot::null(), GcRefCell::new(Edge::None)));
            m.root(m.alloc((boxed, vector_of(m, [Edge::None; LONG]))))
        });
        heap.collect();
        heap.mutate(|m| {
            let (boxed, vector) = Gc::as_ref(holder.get(m));
            boxed.0.set(m, Some(m.alloc(deaths.token(0))));
            boxed.1.replace(m, Some(m.alloc(deaths.token(1))));
            vector.set(m, 0, Some(m.alloc(deaths.token(2))));
            drop(holder);
        });
        deaths.assert_collected(&mut heap, 0..3);
        through_collections(&mut heap, |heap| deaths.assert_collected(heap, 0..3));
    });
}

#[test]
fn an_edge_made_at_allocation_keeps_an_object_as_its_holder_ages() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let large = heap.mutate(|m| m.root(m.alloc([m.alloc(deaths.token(6)); LONG])));
        through_collections(&mut heap, |heap| {
            deaths.assert_are([]);
            heap.mutate(|m| assert!(large.get(m).iter().all(|token| token.id == 6)));
        });
    });
}
