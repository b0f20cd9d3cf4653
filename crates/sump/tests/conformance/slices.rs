//! Strings, slices and headers with a tail: objects whose length is chosen at run time.

use std::cell::Cell;
use std::hint::black_box;

use sump::{Gc, Member, Root, Thin, Trace, WithTail};

use crate::fixtures::{Deaths, Node, Token, assert_usable};
use crate::load::{KIB, MIB, churn, make_garbage};
use crate::panics::assert_panics;
use crate::setup::{on_every_setup, through_collections};

/// Empty, either side of a word, and either side of the size of a large object.
const LENGTHS: [usize; 10] = [0, 1, 7, 8, 9, 255, KIB, 2 * KIB + 1, 16 * KIB, 100 * KIB + 3];

#[test]
fn strings_of_every_length_keep_their_text() {
    let text = |length: usize| String::from_iter("añ字🦀".chars().cycle().take(length));
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let roots: [Root<str>; 10] =
            heap.mutate(|m| LENGTHS.map(|length| m.root(m.alloc_str(&text(length)))));
        through_collections(&mut heap, |heap| {
            for (root, length) in roots.iter().zip(LENGTHS) {
                heap.mutate(|m| assert!(*root.get(m) == text(length), "length {length}"));
            }
        });
        drop(roots);
        heap.collect();
        assert_eq!(heap.stats().live_bytes == 0, setup.frees_garbage());
    });
}

#[test]
fn slices_of_every_length_keep_their_edges() {
    on_every_setup(|setup| {
        // An edge is a word, so these already take a slice to several blocks.
        for length in LENGTHS.into_iter().filter(|&length| length <= 16 * KIB) {
            let mut heap = setup.heap();
            let root = heap.mutate(|m| {
                let made = m.alloc_slice_with(length, |index| m.alloc(index));
                m.root(m.alloc((made, m.alloc_slice(&made))))
            });
            through_collections(&mut heap, |heap| {
                heap.mutate(|m| {
                    let (made, copied) = *root.get(m);
                    assert!(made.iter().map(|number| **number).eq(0..length));
                    assert_eq!(copied.len(), length);
                    assert!(made.iter().zip(copied.iter()).all(|(&a, &b)| Gc::ptr_eq(a, b)));
                });
            });
        }
    });
}

#[test]
fn members_in_an_old_slice_and_its_head_keep_young_objects() {
    on_every_setup(|setup| {
        for length in [1, 300, 5000] {
            let (mut heap, deaths) = (setup.heap(), Deaths::default());
            let root = heap.mutate(|m| {
                let null = || Member::<Token>::null();
                m.root(m.alloc_with_tail(null(), length, |_| null()))
            });
            let mut round = 0u64;
            through_collections(&mut heap, |heap| {
                heap.mutate(|m| {
                    let row = root.get(m);
                    for (id, member) in (2 * round..).zip([&row.head, &row.tail[length - 1]]) {
                        assert_eq!(member.get().map(|token| token.id), id.checked_sub(2));
                        member.set(m, Some(m.alloc(deaths.token(id))));
                    }
                });
                round += 1;
            });
            deaths.assert_collected(&mut heap, 0..2 * round - 2);
        }
    });
}

#[test]
fn a_head_and_each_element_are_dropped_once() {
    on_every_setup(|setup| {
        for length in [0, 1, 3000] {
            let (mut heap, deaths) = (setup.heap(), Deaths::default());
            let token = |index| deaths.token(index as u64);
            let [first, _second] = heap.mutate(|m| {
                [0, length + 1].map(|base| {
                    m.root(m.alloc_with_tail(token(base), length, |index| token(base + 1 + index)))
                })
            });
            through_collections(&mut heap, |_| deaths.assert_are([]));
            drop(first);
            deaths.assert_collected(&mut heap, 0..=length as u64);
            drop(heap);
            deaths.assert_are(0..2 * (length as u64 + 1));
        }
    });
}

#[test]
fn over_aligned_heads_and_elements_stay_aligned() {
    macro_rules! check {
        ($($bytes:literal),*) => {$({
            #[derive(Trace)]
            #[repr(align($bytes))]
            struct Aligned(usize);

            on_every_setup(|setup| {
                let mut heap = setup.heap();
                let roots = [0, 1, 5].map(|length| heap.mutate(|m| {
                    let slice = m.alloc_slice_with(length, Aligned);
                    let head = m.alloc_with_tail(Aligned(7), length, |index| index as u8);
                    m.root(m.alloc((length, slice, head, m.alloc_with_tail(7u8, length, Aligned))))
                }));
                through_collections(&mut heap, |heap| heap.mutate(|m| {
                    for (length, slice, head, tail) in roots.iter().map(|root| *root.get(m)) {
                        for address in [slice.as_ptr(), &head.head, tail.tail.as_ptr()] {
                            assert_eq!(black_box(address.addr()) % $bytes, 0);
                        }
                        assert_eq!((head.head.0, tail.head), (7, 7));
                        assert!(slice.iter().map(|element| element.0).eq(0..length));
                        assert!(tail.tail.iter().map(|element| element.0).eq(0..length));
                        assert!(head.tail.iter().copied().eq(0..length as u8));
                    }
                }));
            });
        })*};
    }
    check!(16, 64, 8192);
}

#[test]
fn empty_objects_have_identities_of_their_own() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let root = heap.mutate(|m| {
            let empties = |_| (m.alloc_str(""), m.alloc_slice(&[(); 3]));
            m.root(m.alloc_slice_with(2, empties))
        });
        through_collections(&mut heap, |heap| {
            heap.mutate(|m| {
                let pair = root.get(m);
                assert!(!Gc::ptr_eq(pair[0].0, pair[1].0) && !Gc::ptr_eq(pair[0].1, pair[1].1));
                assert_eq!((pair[1].0.len(), pair[1].1.len()), (0, 3));
            });
        });
    });
}

#[test]
fn zero_sized_elements_take_no_room_and_are_each_dropped() {
    thread_local!(static DROPS: Cell<usize> = const { Cell::new(0) });

    struct Counted;

    impl Drop for Counted {
        fn drop(&mut self) {
            DROPS.set(DROPS.get() + 1);
        }
    }

    on_every_setup(|setup| {
        let mut heap = setup.heap();
        DROPS.set(0);
        let root = heap.mutate(|m| m.root(m.alloc_slice_with(MIB, |_| sump::Untraced(Counted))));
        heap.collect();
        assert!(heap.stats().live_bytes < KIB);
        assert_eq!((heap.mutate(|m| root.get(m).len()), DROPS.get()), (MIB, 0));
        drop(heap);
        assert_eq!(DROPS.get(), MIB);
    });
}

#[test]
fn a_panic_in_an_initialiser_drops_just_what_was_made() {
    on_every_setup(|setup| {
        for (length, made) in [(1, 0), (10, 4), (5000, 4999)] {
            let (mut heap, deaths) = (setup.heap(), Deaths::default());
            assert_panics("halfway", || {
                heap.mutate(|m| {
                    m.alloc_with_tail(deaths.token(0), length, |index| {
                        assert!(index < made, "halfway");
                        (deaths.token(1 + index as u64), m.alloc(index))
                    });
                })
            });
            through_collections(&mut heap, |_| {});
            assert_usable(&mut heap);
            drop(heap);
            deaths.assert_are(0..=made as u64);
        }
    });
}

#[test]
fn a_panic_in_clone_drops_just_the_clones_that_were_made() {
    #[derive(Trace)]
    struct Fragile(Token, #[trace(skip)] Deaths);

    impl Clone for Fragile {
        fn clone(&self) -> Self {
            assert!(self.0.id < 2, "cannot be cloned");
            Fragile(self.1.token(self.0.id + 3), self.1.clone())
        }
    }

    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let originals = [0, 1, 2].map(|id| Fragile(deaths.token(id), deaths.clone()));
        assert_panics("cannot be cloned", || heap.mutate(|m| _ = m.alloc_slice(&originals)));
        assert_usable(&mut heap);
        drop(heap);
        deaths.assert_are([3, 4]);
    });
}

#[test]
fn an_initialiser_allocates_slices_and_garbage_of_its_own() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let triangle = heap.mutate(|m| {
            m.root(m.alloc_slice_with(100, |row| {
                make_garbage(m);
                m.alloc_slice_with(row, |column| m.alloc_str(&format!("{row}:{column}")))
            }))
        });
        through_collections(&mut heap, |heap| {
            heap.mutate(|m| {
                for (row, cells) in triangle.get(m).iter().enumerate() {
                    let expected = (0..row).map(|column| format!("{row}:{column}"));
                    assert!(cells.iter().map(|cell| cell.to_string()).eq(expected));
                }
            });
        });
    });
}

#[test]
fn a_length_that_overflows_is_refused_before_any_element_is_made() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let never = |_| -> u64 { unreachable!("the initialiser ran") };
        for length in [usize::MAX, usize::MAX / 8, usize::MAX / 8 + 1, isize::MAX as usize / 8] {
            heap.mutate(|m| {
                assert!(m.try_alloc_slice_with(length, never).is_err());
                assert!(m.try_alloc_with_tail([0u8; 64], length, never).is_err());
            });
            assert_panics("overflows", || heap.mutate(|m| _ = m.alloc_slice_with(length, never)));
        }
        heap.mutate(|m| assert!(m.try_alloc_with_tail(deaths.token(0), !0, never).is_err()));
        deaths.assert_are([0]);
        assert_usable(&mut heap);
    });
}

#[test]
fn every_shape_is_refused_past_the_limit() {
    on_every_setup(|setup| {
        let mut heap = setup.builder().limit(MIB).build().unwrap();
        let text = "x".repeat(MIB);
        heap.mutate(|m| {
            assert!(m.try_alloc_str(&text).is_err());
            assert!(m.try_alloc_slice(text.as_bytes()).is_err());
            assert!(m.try_alloc_slice_with(MIB, |_| 0u8).is_err());
            assert!(m.try_alloc_with_tail(0u8, MIB, |_| 0u8).is_err());
        });
        assert_panics("limit", || heap.mutate(|m| _ = m.alloc_str(&text)));
        assert_usable(&mut heap);
    });
}

#[test]
fn a_member_takes_each_targets_length() {
    #[derive(Trace)]
    struct Holder<'gc> {
        text: Member<'gc, str>,
        nodes: Member<'gc, [Gc<'gc, Node<'gc>>]>,
        record: Member<'gc, WithTail<u8, u32>>,
    }

    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let holder = heap.mutate(|m| {
            let (text, nodes, record) = (Member::null(), Member::null(), Member::null());
            m.root(m.alloc(Holder { text, nodes, record }))
        });
        for length in [3, 0, 5000, 1] {
            heap.mutate(|m| {
                let holder = holder.get(m);
                holder.text.set(m, Some(m.alloc_str(&"x".repeat(length))));
                holder.nodes.set(m, Some(m.alloc_slice_with(length, |_| deaths.node(m, 9))));
                holder.record.set(m, Some(m.alloc_with_tail(9, length, |_| 9)));
            });
            churn(&mut heap);
            heap.mutate(|m| {
                let holder = holder.get(m);
                assert_eq!(*holder.text.get().unwrap(), "x".repeat(length));
                let ids = Vec::from_iter(holder.nodes.get().unwrap().iter().map(|it| it.token.id));
                assert_eq!(ids, vec![9; length]);
                assert_eq!(holder.record.get().unwrap().tail, vec![9; length]);
            });
        }
        deaths.assert_collected(&mut heap, [9; 5003]);
    });
}

#[test]
fn elements_whose_destructors_panic_do_not_stop_the_others() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let bomb = |id| {
            let deaths = deaths.clone();
            Token::running(move || {
                deaths.record(id);
                panic!("a bomb")
            })
        };
        let root = heap.mutate(|m| m.root(m.alloc_with_tail(bomb(3), 3, |id| bomb(id as u64))));
        drop(root);
        assert_panics("a bomb", move || heap.collect());
        deaths.assert_are(0..4);
    });
}

#[test]
fn thin_pointers_find_their_lengths_after_their_objects_are_hashed_and_moved() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let root = heap.mutate(|m| {
            m.root(m.alloc(LENGTHS.map(|length| {
                let text = m.alloc_str(&"x".repeat(length));
                let record = m.alloc_with_tail(Gc::identity_hash(text), length, |_| 7u16);
                (Thin::new(text), Thin::new(record))
            })))
        });
        through_collections(&mut heap, |heap| {
            heap.mutate(|m| {
                for (&(text, record), length) in root.get(m).iter().zip(LENGTHS) {
                    assert!(*text == "x".repeat(length) && record.tail == vec![7; length]);
                    assert_eq!(Gc::identity_hash(Thin::widen(text)), record.head);
                }
            });
        });
    });
}
