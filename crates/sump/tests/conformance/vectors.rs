//! `GcVec` behaves as `Vec` does.

use std::iter;

use proptest::prelude::*;
use proptest::sample::Index;
use sump::{Gc, GcVec, Mutator};

use crate::fixtures::{Deaths, Token};
use crate::load::churn;
use crate::panics::assert_panics;
use crate::setup::{for_seeded_cases, on_every_setup, through_collections};

#[derive(Clone, Debug)]
enum Call {
    Push,
    Pop,
    Set(Index),
    Insert(Index),
    Remove(Index),
    SwapRemove(Index),
    Truncate(usize),
    Clear,
    Reserve(usize),
    Extend(usize),
    Resize(usize),
    ShrinkToFit,
    Reverse,
}

fn call() -> impl Strategy<Value = Call> {
    let count = || prop_oneof![4 => 0..20usize, 1 => 0..3000usize];
    prop_oneof![
        4 => Just(Call::Push),
        2 => Just(Call::Pop),
        3 => any::<Index>().prop_map(Call::Set),
        3 => any::<Index>().prop_map(Call::Insert),
        2 => any::<Index>().prop_map(Call::Remove),
        2 => any::<Index>().prop_map(Call::SwapRemove),
        1 => count().prop_map(Call::Truncate),
        1 => Just(Call::Clear),
        1 => count().prop_map(Call::Reserve),
        3 => count().prop_map(Call::Extend),
        1 => count().prop_map(Call::Resize),
        1 => Just(Call::ShrinkToFit),
        1 => Just(Call::Reverse),
    ]
}

/// Makes `call` on both vectors, with `new` as the first number that it adds.
fn apply<'gc>(
    m: Mutator<'gc>,
    call: &Call,
    new: usize,
    vector: &GcVec<'gc, Gc<'gc, usize>>,
    model: &mut Vec<usize>,
) {
    let len = model.len();
    match *call {
        Call::Set(_) | Call::Remove(_) | Call::SwapRemove(_) if len == 0 => {}
        Call::Push => {
            vector.push(m, m.alloc(new));
            model.push(new);
        }
        Call::Pop => assert_eq!(vector.pop(m).map(|last| *last), model.pop()),
        Call::Set(at) => {
            let old = vector.replace(m, at.index(len), m.alloc(new));
            assert_eq!(*old, std::mem::replace(at.get_mut(model), new));
        }
        Call::Insert(at) => {
            vector.insert(m, at.index(len + 1), m.alloc(new));
            model.insert(at.index(len + 1), new);
        }
        Call::Remove(at) => {
            assert_eq!(*vector.remove(m, at.index(len)), model.remove(at.index(len)));
        }
        Call::SwapRemove(at) => {
            assert_eq!(*vector.swap_remove(m, at.index(len)), model.swap_remove(at.index(len)));
        }
        Call::Truncate(len) => {
            vector.truncate(m, len);
            model.truncate(len);
        }
        Call::Clear => {
            vector.clear(m);
            model.clear();
        }
        Call::Reserve(extra) => {
            vector.reserve(m, extra);
            assert!(vector.capacity() >= len + extra);
        }
        Call::Extend(count) => {
            vector.extend(m, (new..new + count).map(|number| m.alloc(number)));
            model.extend(new..new + count);
        }
        Call::Resize(len) => {
            vector.resize(m, len, m.alloc(new));
            model.resize(len, new);
        }
        Call::ShrinkToFit => {
            vector.shrink_to_fit(m);
            assert!((len..len + 8).contains(&vector.capacity()));
        }
        Call::Reverse => {
            vector.as_mut_slice(m).reverse();
            model.reverse();
        }
    }
}

#[test]
fn a_vector_agrees_with_a_vec_across_collections() {
    on_every_setup(|setup| {
        let script = prop::collection::vec((call(), prop::bool::weighted(0.2)), 0..60);
        for_seeded_cases(16, script, |script| {
            let (mut heap, mut model) = (setup.heap(), Vec::new());
            let root = heap.mutate(|m| m.root(m.alloc(GcVec::<Gc<usize>>::new())));
            for (step, (call, collects)) in script.iter().enumerate() {
                heap.mutate(|m| apply(m, call, step * 10_000, &root.get(m), &mut model));
                if *collects {
                    churn(&mut heap);
                }
                heap.mutate(|m| {
                    let vector = root.get(m);
                    assert_eq!((vector.len(), vector.is_empty()), (model.len(), model.is_empty()));
                    assert_eq!(Vec::from_iter(vector.iter().map(|number| *number)), model);
                    assert_eq!(vector.last().as_deref(), model.last());
                });
            }
            heap.verify().unwrap();
        });
    });
}

#[test]
fn each_element_is_dropped_once_however_it_leaves() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let root = heap.mutate(|m| m.root(m.alloc(GcVec::<Token>::new())));
        let mut ids = 0..;
        through_collections(&mut heap, |heap| {
            let tokens = ids.by_ref().take(200).map(|id| deaths.token(id));
            heap.mutate(|m| root.get(m).extend(m, tokens));
            deaths.assert_are([]);
        });
        heap.mutate(|m| {
            let vector = root.get(m);
            vector.truncate(m, 10);
            deaths.assert_are(10..1000);
            drop((vector.pop(m), vector.remove(m, 8), vector.swap_remove(m, 7)));
            vector.set(m, 6, deaths.token(1000));
            vector.shrink_to_fit(m);
        });
        heap.collect();
        deaths.assert_are(6..1000);
        drop(root);
        if setup.frees_garbage() {
            deaths.assert_collected(&mut heap, 0..1001);
        }
        drop(heap);
        deaths.assert_are(0..1001);
    });
}

#[test]
fn the_elements_of_a_vector_left_on_the_stack_are_dropped() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        heap.mutate(|m| GcVec::new().extend(m, (0..50).map(|id| deaths.token(id))));
        drop(heap);
        deaths.assert_are(0..50);
    });
}

#[test]
fn spare_capacity_keeps_nothing_alive() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let root = heap.mutate(|m| {
            let vector = m.alloc(GcVec::new());
            vector.extend(m, (0..10).map(|id| deaths.node(m, id)));
            m.root(vector)
        });
        heap.collect();
        heap.mutate(|m| root.get(m).truncate(m, 4));
        deaths.assert_collected(&mut heap, 4..10);
    });
}

#[test]
fn an_index_out_of_bounds_reads_nothing_and_writes_nothing() {
    on_every_setup(|setup| {
        setup.heap().mutate(|m| {
            for len in [0, 3] {
                let vector = GcVec::with_capacity(m, 2 * len);
                vector.extend(m, 0..len);
                assert!(vector.get(len).is_none() && vector.get(usize::MAX).is_none());
                assert!(vector.borrow(m, len).is_none() && vector.borrow_mut(m, len).is_none());
                assert_panics("index", || vector.set(m, len, 9));
                assert_panics("index", || vector.insert(m, len + 1, 9));
                assert_panics("index", || vector.remove(m, len));
                assert_panics("index", || vector.swap_remove(m, len));
                assert!(vector.iter().eq(0..len));
            }
        });
    });
}

#[test]
fn a_vector_cannot_change_while_its_elements_are_lent() {
    on_every_setup(|setup| {
        setup.heap().mutate(|m| {
            let vector = GcVec::with_capacity(m, 8);
            vector.extend(m, [1u8, 2]);
            let changes: [&dyn Fn(); 9] = [
                &|| vector.push(m, 3),
                &|| _ = vector.pop(m),
                &|| vector.set(m, 0, 3),
                &|| vector.insert(m, 0, 3),
                &|| _ = vector.remove(m, 0),
                &|| _ = vector.swap_remove(m, 0),
                &|| vector.clear(m),
                &|| vector.reserve(m, 100),
                &|| drop(vector.as_mut_slice(m)),
            ];
            let first = vector.borrow(m, 0).unwrap();
            changes.iter().for_each(|change| assert_panics("borrowed", change));
            assert_eq!((*first, vector.get(1)), (1, Some(2)));
            drop(first);

            let slice = vector.as_mut_slice(m);
            changes.iter().for_each(|change| assert_panics("borrowed", change));
            assert_panics("borrowed", || vector.get(0));
            assert_eq!(*slice, [1, 2]);
        });
    });
}

#[test]
fn an_iterators_size_hint_is_not_trusted() {
    struct Misreported(std::ops::Range<u64>, usize);

    impl Iterator for Misreported {
        type Item = u64;

        fn next(&mut self) -> Option<u64> {
            self.0.next()
        }

        fn size_hint(&self) -> (usize, Option<usize>) {
            (self.1, Some(self.1))
        }
    }

    on_every_setup(|setup| {
        let mut heap = setup.heap();
        for claimed in [0, 1, 5000] {
            heap.mutate(|m| {
                let vector = m.alloc(GcVec::new());
                vector.extend(m, Misreported(0..100, claimed));
                assert!(vector.iter().eq(0..100));
            });
        }
    });
}

#[test]
fn an_iterator_may_grow_the_vector_that_it_extends() {
    on_every_setup(|setup| {
        setup.heap().mutate(|m| {
            let vector = GcVec::new();
            let odd = (0..100).map(|half| {
                vector.push(m, 2 * half);
                2 * half + 1
            });
            vector.extend(m, odd);
            assert!(vector.iter().eq(0..200u32));
        });
    });
}

#[test]
fn iteration_ends_where_a_shrinking_vector_does() {
    on_every_setup(|setup| {
        setup.heap().mutate(|m| {
            let vector = GcVec::new();
            vector.extend(m, iter::repeat_n(1u8, 10));
            assert_eq!(vector.iter().inspect(|_| _ = vector.pop(m)).count(), 5);
        });
    });
}

#[test]
fn retain_keeps_the_order_of_what_stays_and_drops_nothing_if_its_test_panics() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let root = heap.mutate(|m| m.root(m.alloc(GcVec::<Gc<Token>>::new())));
        heap.mutate(|m| root.get(m).extend(m, (0..90).map(|id| m.alloc(deaths.token(id)))));
        heap.collect();
        heap.mutate(|m| {
            let vector = root.get(m);
            let impatient = |token: &Gc<Token>| token.id % 3 == 2 || token.id < 40 || panic!("no");
            assert_panics("no", || vector.retain(m, impatient));
            assert_panics("borrowed", || vector.retain(m, |_| vector.pop(m).is_some()));
            assert_eq!(vector.len(), 90);
            vector.retain(m, |token| token.id % 3 == 2);
        });
        deaths.assert_collected(&mut heap, (0..90).filter(|id| id % 3 != 2));
        heap.mutate(|m| {
            let vector = root.get(m);
            assert_eq!(vector.first().unwrap().id, 2);
            assert!(vector.iter().clone().map(|token| token.id).eq((2..90).step_by(3)));
        });
    });
}
