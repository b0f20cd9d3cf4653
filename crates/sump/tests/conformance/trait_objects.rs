//! Pointers to trait objects, and the way back to their types.

use std::any::Any;
use std::fmt::Display;
use std::hint::black_box;
use std::ptr;

use sump::{Gc, GcVec, Member, Mutator, Root, Trace, rebrand_dyn, unsize};

use crate::fixtures::{Deaths, Token};
use crate::setup::{on_every_setup, through_collections};

trait Term<'gc> {
    fn value(&self) -> u64;

    fn operand(&self) -> Option<&Member<'gc, dyn Term<'gc> + 'gc>> {
        None
    }
}

rebrand_dyn!(for<'gc> dyn Term<'gc> + 'gc);

type AnyTerm<'gc> = Gc<'gc, dyn Term<'gc> + 'gc>;

#[derive(Trace)]
struct Zero;

#[derive(Trace)]
#[repr(align(256))]
struct Aligned(u64);

#[derive(Trace)]
struct Plus<'gc>(Token, Member<'gc, dyn Term<'gc> + 'gc>);

impl Term<'_> for Zero {
    fn value(&self) -> u64 {
        0
    }
}

impl Term<'_> for Aligned {
    fn value(&self) -> u64 {
        assert_eq!(black_box(ptr::from_ref(self).addr()) % 256, 0);
        self.0
    }
}

impl<'gc> Term<'gc> for Plus<'gc> {
    fn value(&self) -> u64 {
        self.0.id + self.1.get().unwrap().value()
    }

    fn operand(&self) -> Option<&Member<'gc, dyn Term<'gc> + 'gc>> {
        Some(&self.1)
    }
}

fn plus<'gc>(m: Mutator<'gc>, token: Token, operand: AnyTerm<'gc>) -> AnyTerm<'gc> {
    unsize!(m.alloc(Plus(token, Member::new(operand))) => dyn Term<'_>)
}

fn zero(m: Mutator<'_>) -> AnyTerm<'_> {
    unsize!(m.alloc(Zero) => dyn Term<'_>)
}

#[test]
fn a_branded_trait_object_is_traced_and_dropped_as_its_own_type() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let terms = heap.mutate(|m| {
            let (terms, aligned) = (GcVec::new(), unsize!(m.alloc(Aligned(40)) => dyn Term<'_>));
            for term in [zero(m), aligned, plus(m, deaths.token(2), aligned)] {
                terms.push(m, plus(m, deaths.token(1), term));
            }
            m.root(m.alloc(terms))
        });
        through_collections(&mut heap, |heap| {
            let values = heap.mutate(|m| [0, 1, 2].map(|at| terms.get(m).get(at).unwrap().value()));
            assert_eq!(values, [1, 41, 43]);
        });
        deaths.assert_are([]);
        drop(terms);
        deaths.assert_collected(&mut heap, [1, 1, 1, 2]);
    });
}

#[test]
fn a_member_takes_each_targets_methods() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let root: Root<dyn Term<'static>> =
            heap.mutate(|m| m.root(plus(m, deaths.token(0), zero(m))));
        let mut round = 0;
        through_collections(&mut heap, |heap| {
            heap.mutate(|m| {
                assert_eq!(root.get(m).value(), round);
                round += 1;
                let operand = match round % 2 {
                    0 => plus(m, deaths.token(round), zero(m)),
                    _ => unsize!(m.alloc(Aligned(round)) => dyn Term<'_>),
                };
                root.get(m).operand().unwrap().set(m, Some(operand));
            });
        });
        deaths.assert_collected(&mut heap, [2, 4]);
    });
}

#[test]
fn trait_objects_without_a_brand_are_rooted_and_dropped() {
    trait Named {
        fn name(&self) -> String;
    }

    rebrand_dyn!(dyn Named);

    impl Named for Token {
        fn name(&self) -> String {
            format!("token {}", self.id)
        }
    }

    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let (named, shown): (Root<dyn Named>, Root<dyn Display>) = heap.mutate(|m| {
            let named = unsize!(m.alloc(deaths.token(7)) => dyn Named);
            (m.root(named), m.root(unsize!(m.alloc(1.5) => dyn Display)))
        });
        through_collections(&mut heap, |heap| {
            let text = heap.mutate(|m| format!("{} {}", named.get(m).name(), shown.get(m)));
            assert_eq!(text, "token 7 1.5");
        });
        drop(named);
        deaths.assert_collected(&mut heap, [7]);
    });
}

#[test]
fn an_array_is_seen_as_a_slice_and_found_again() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let (array, slice) = heap.mutate(|m| {
            let array = m.alloc([1u8, 2, 3].map(|number| m.alloc(number)));
            (m.root(array), m.root(unsize!(array => [Gc<'_, u8>])))
        });
        through_collections(&mut heap, |heap| {
            heap.mutate(|m| {
                assert!(slice.get(m).iter().map(|number| **number).eq(1..=3));
                let found = Gc::downcast::<[Gc<'_, u8>; 3]>(slice.get(m)).unwrap();
                assert!(Gc::ptr_eq(found, array.get(m)));
                assert!(Gc::downcast::<[Gc<'_, u8>; 4]>(slice.get(m)).is_none());
            });
        });
    });
}

#[test]
fn a_downcast_succeeds_for_the_allocated_type_alone() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let (term, any) = heap.mutate(|m| {
            (m.root(plus(m, deaths.token(5), zero(m))), m.root(unsize!(m.alloc(7u32) => dyn Any)))
        });
        through_collections(&mut heap, |heap| {
            heap.mutate(|m| {
                let (term, any) = (term.get(m), any.get(m));
                assert!(Gc::downcast::<Zero>(term).is_none());
                // The first field is at the same address, but is not the object.
                assert!(Gc::downcast::<Token>(term).is_none());
                let plus = Gc::downcast::<Plus<'_>>(term).unwrap();
                assert_eq!(plus.0.id, 5);
                assert!(Gc::downcast::<Zero>(plus.1.get().unwrap()).is_some());
                assert!(Gc::downcast::<i32>(any).is_none());
                assert_eq!(Gc::downcast::<u32>(any).map(|number| *number), Some(7));
            });
        });
    });
}

#[test]
fn a_slice_is_not_downcast_to_its_element_or_its_head() {
    on_every_setup(|setup| {
        setup.heap().mutate(|m| {
            assert!(Gc::downcast::<u64>(m.alloc_slice::<u64>(&[])).is_none());
            assert!(Gc::downcast::<u8>(m.alloc_str("")).is_none());
            assert!(Gc::downcast::<u64>(m.alloc_with_tail(1u64, 2, |_| 0u8)).is_none());
        });
    });
}
