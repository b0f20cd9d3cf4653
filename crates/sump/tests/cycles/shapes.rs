//! Every kind of pointer keeps its meaning through a cycle, whenever it was copied.

use std::fmt::Display;

use sump::{Gc, GcCell, Identity, Member, Mutator, Thin, Trace, Weak, WithTail, unsize};

use crate::stepping::{at_every_point, finish, stir};

#[derive(Clone, Copy, Trace)]
#[repr(align(64))]
struct Aligned(u64);

/// Plain fields, which no barrier can heal.
#[derive(Clone, Copy, Trace)]
struct Pointers<'gc> {
    plain: Gc<'gc, GcCell<u64>>,
    empty: Gc<'gc, ()>,
    aligned: Gc<'gc, Aligned>,
    text: Gc<'gc, str>,
    thin: Thin<'gc, str>,
    slice: Gc<'gc, [Gc<'gc, u64>]>,
    tailed: Gc<'gc, WithTail<u8, u16>>,
    shown: Gc<'gc, dyn Display>,
    weak: Weak<'gc, GcCell<u64>>,
}

impl<'gc> Pointers<'gc> {
    fn new(m: Mutator<'gc>) -> Self {
        let plain = m.alloc(GcCell::new(0));
        Pointers {
            plain,
            empty: m.alloc(()),
            aligned: m.alloc(Aligned(1)),
            text: m.alloc_str("wide"),
            thin: Thin::new(m.alloc_str("thin")),
            slice: m.alloc_slice(&[m.alloc(2), m.alloc(3)]),
            tailed: m.alloc_with_tail(4, 3, |at| at as u16),
            shown: unsize!(m.alloc(String::from("shown")) => dyn Display),
            weak: Weak::new(m, plain),
        }
    }

    /// Checks that both lead to the same objects, which are as they were made.
    fn check_against(self, m: Mutator<'gc>, other: Self) {
        assert!(Gc::ptr_eq(self.empty, other.empty) && Thin::ptr_eq(self.thin, other.thin));
        assert!(Gc::ptr_eq(self.shown, other.shown) && Gc::ptr_eq(self.slice, other.slice));
        assert!(Identity(self.text) == Identity(other.text));
        assert!(Gc::ptr_eq(self.weak.upgrade(m).unwrap(), other.plain));

        self.plain.set(m, other.plain.get() + 1);
        assert_eq!(self.plain.get(), other.plain.get());
        assert_eq!((self.aligned.0, Gc::as_ptr(self.aligned).addr() % 64), (1, 0));
        assert_eq!((&*self.text, &*self.thin, &*Thin::widen(self.thin)), ("wide", "thin", "thin"));
        assert!(self.slice.iter().map(|number| **number).eq([2, 3]));
        assert_eq!((self.tailed.head, &self.tailed.tail), (4, &[0, 1, 2][..]));
        assert_eq!(self.shown.to_string(), "shown");
        assert_eq!(*Gc::downcast::<String>(self.shown).unwrap(), "shown");
    }
}

#[test]
fn pointers_that_are_copied_in_mid_cycle_lead_to_the_same_objects() {
    at_every_point(|point| {
        let mut heap = point.setup.heap();
        let (original, cell, member) = heap.mutate(|m| {
            let (cell, member) = (GcCell::new(None::<Pointers>), Member::<str>::null());
            (m.root(m.alloc(Pointers::new(m))), m.root(m.alloc(cell)), m.root(m.alloc(member)))
        });
        let phase = point.reach(&mut heap, ());
        // Copying a pointer runs no load barrier, so a stale one spreads.
        let (copy, root, stack) = heap.mutate(|m| {
            let (pointers, stack) = (*original.get(m), m.root_stack::<Pointers>());
            cell.get(m).set(m, Some(pointers));
            member.get(m).set(m, Some(pointers.text));
            stack.open(m).push(pointers);
            (m.root(m.alloc(pointers)), m.root(pointers.shown), stack)
        });
        finish(&mut heap, phase);
        stir(&mut heap);
        heap.mutate(|m| {
            let original = *original.get(m);
            for copy in [*copy.get(m), cell.get(m).get().unwrap(), stack.open(m).pop().unwrap()] {
                copy.check_against(m, original);
            }
            assert!(Gc::ptr_eq(root.get(m), original.shown));
            assert!(Gc::ptr_eq(member.get(m).get().unwrap(), original.text));
        });
    });
}

#[test]
fn a_write_in_mid_cycle_is_seen_through_every_pointer() {
    at_every_point(|point| {
        let mut heap = point.setup.heap();
        let twins = heap.mutate(|m| {
            let pointers = Pointers::new(m);
            m.root(m.alloc((pointers, m.alloc(m.alloc(pointers)))))
        });
        let check = |m: Mutator<'_>| {
            let (near, far) = *twins.get(m);
            near.check_against(m, **far);
            far.plain.get()
        };
        let phase = point.reach(&mut heap, ());
        assert_eq!(heap.mutate(check), 1);
        finish(&mut heap, phase);
        assert_eq!(heap.mutate(check), 2);
    });
}

#[test]
fn an_object_that_is_pinned_in_mid_cycle_stays_where_it_is() {
    at_every_point(|point| {
        let mut heap = point.setup.heap();
        let holder = heap.mutate(|m| m.root(m.alloc([1u64, 2].map(|number| m.alloc(number)))));
        let phase = point.reach(&mut heap, ());
        let pin = heap.mutate(|m| m.pin(holder.get(m)[0]));
        let address = pin.as_ptr();
        finish(&mut heap, phase);
        for step in [stir, sump::Heap::collect] {
            step(&mut heap);
            heap.mutate(|m| {
                let [pinned, neighbour] = *holder.get(m);
                assert_eq!((Gc::as_ptr(pinned), *pinned, *neighbour), (address, 1, 2));
            });
        }
    });
}

#[test]
fn an_identity_hash_that_is_first_taken_in_mid_cycle_never_changes() {
    at_every_point(|point| {
        let mut heap = point.setup.heap();
        let (row, before) = heap.mutate(|m| {
            let row = m.alloc([0u64, 1, 2, 3].map(|number| m.alloc(number)));
            (m.root(row), Gc::identity_hash(row[0]))
        });
        let read = |m: Mutator<'_>| row.get(m).map(|number| (*number, Gc::identity_hash(number)));
        let phase = point.reach(&mut heap, ());
        let during = heap.mutate(read);
        assert_eq!((during[0].1, during.map(|(number, _)| number)), (before, [0, 1, 2, 3]));
        finish(&mut heap, phase);
        assert_eq!(heap.mutate(read), during);
        heap.collect();
        assert_eq!(heap.mutate(read), during);
    });
}
