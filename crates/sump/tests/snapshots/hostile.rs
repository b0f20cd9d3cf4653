//! Hooks that change what is being inspected.

use std::cell::RefMut;
use std::iter;

use sump::__foreign::{ExportedNode, GraphSink, at_rest};
use sump::{Describe, Description, Gc, GcCell, GcRefCell, Heap, Mutator, Trace};

use crate::profile::Profile;

/// Describes itself by a function.
#[derive(Trace, Clone, Copy)]
#[trace(describe)]
struct Scripted(#[trace(skip)] fn(&mut Description<'_>));

impl Describe for Scripted {
    fn describe(&self, description: &mut Description<'_>) {
        self.0(description);
    }
}

const WITNESS: Scripted = Scripted(|description| description.owns("seen", 1));

/// How many witnesses a snapshot has seen, of those that `script` includes.
fn witnesses(script: fn(&mut Description<'_>)) -> usize {
    let mut heap = Heap::new();
    let _kept = heap.mutate(|m| m.root(m.alloc(Scripted(script))));
    Profile::of(&mut heap).all("seen").count()
}

#[test]
fn includes_does_not_read_a_cell_that_is_lent_for_writing() {
    let seen = witnesses(|description| {
        Heap::new().mutate(|m| {
            let (plain, traced) = (GcRefCell::new(WITNESS), GcRefCell::new((WITNESS, m.alloc(0))));
            let _guards = (plain.borrow_mut(m), traced.borrow_mut(m));
            description.includes("plain", &plain);
            description.includes("traced", &traced);
            description.includes("bare", &WITNESS);
        });
    });
    assert_eq!(seen, 1);
}

#[test]
fn includes_lends_no_part_of_a_cell_that_can_be_written_meanwhile() {
    thread_local! {
        static CELL: GcCell<Option<Scripted>> = const { GcCell::new(None) };
    }
    fn set(value: Option<Scripted>) {
        Heap::new().mutate(|m| CELL.with(|cell| cell.set(m, value)));
    }
    set(Some(Scripted(|_| set(None))));
    witnesses(|description| CELL.with(|cell| description.includes("cell", cell)));
    assert!(CELL.with(GcCell::get).is_some(), "a value was overwritten while it was borrowed");
}

/// Counts the witnesses, and borrows their cell through another heap's mutator.
struct Borrower<'gc, 'other> {
    other: Mutator<'other>,
    guard: Option<RefMut<'gc, Scripted>>,
    seen: usize,
}

impl<'gc> GraphSink<'gc> for Borrower<'gc, '_> {
    type Node = ();

    fn node(&mut self, node: ExportedNode<'_, 'gc>) {
        self.seen += usize::from(node.name == "seen");
        if let Some(cell) = node.object.and_then(|it| it.downcast::<GcRefCell<Scripted>>()) {
            self.guard.get_or_insert_with(|| Gc::as_ref(cell).borrow_mut(self.other));
        }
    }

    fn edge(&mut self, (): (), (): (), _: &str) {}
}

#[test]
fn an_export_does_not_read_a_cell_that_another_heaps_mutator_has_borrowed() {
    let heap = Heap::new().into_shared();
    let _kept = heap.mutate(|m| m.root(m.alloc(GcRefCell::new(WITNESS))));
    let seen = Heap::new().mutate(|other| {
        at_rest(&heap, |heap| {
            let mut sink = Borrower { other, guard: None, seen: 0 };
            [(); 2].map(|()| {
                heap.export_graph(&mut sink, iter::empty());
                std::mem::take(&mut sink.seen)
            })
        })
    });
    assert_eq!(seen, Some([1, 0]));
}
