//! Each kind of object and cell works in the heap that it arrives in.

use std::fmt::Display;

use sump::{
    Gc, GcCell, GcMap, GcRefCell, GcVec, Identity, Member, Pack, Thin, Trace, Weak, WeakMember,
    unsize,
};

use super::on_every_route;
use crate::setup::through_collections;

/// Sends the value that `$build` makes, and runs `$check` on its copy at once and after each of
/// several collections.
macro_rules! assert_arrives {
    (|$m:ident| $build:expr, |$copy:pat_param| $check:expr) => {
        on_every_route(|sender, receiver| {
            let message = sender.heap().mutate(|$m| $m.pack($m.alloc($build)));
            let mut heap = receiver.heap();
            let root = heap.mutate(|$m| {
                let copy = message.unpack($m);
                let $copy = Gc::as_ref(copy);
                $check;
                $m.root(copy)
            });
            through_collections(&mut heap, |heap| {
                heap.mutate(|$m| {
                    let $copy = Gc::as_ref(root.get($m));
                    $check;
                })
            });
        })
    };
}

#[test]
fn cells_keep_their_contents_and_run_their_barriers() {
    assert_arrives!(
        |m| {
            let (shared, vector) = (m.alloc(0_usize), GcVec::new());
            vector.extend(m, [shared; 40]);
            (Member::new(shared), GcCell::new(shared), GcRefCell::new(vec![shared]), vector)
        },
        |(member, cell, list, vector)| {
            let shared = member.get().unwrap();
            let all = [cell.get(), list.borrow(m)[0], vector.last().unwrap()];
            assert!(all.iter().all(|&edge| Gc::ptr_eq(edge, shared)));
            assert_eq!(vector.len(), 40 + *shared / 2);

            let next = m.alloc(*shared + 1);
            member.set(m, Some(next));
            cell.set(m, next);
            list.borrow_mut(m)[0] = next;
            vector.resize(m, 40 + *next / 2, next);
            vector.set(m, vector.len() - 1, next);
        }
    );
}

#[test]
fn an_emptied_vector_grows_again() {
    assert_arrives!(|m| GcVec::<Gc<usize>>::with_capacity(m, 8), |vector| {
        assert!(vector.iter().map(|number| *number).eq(0..vector.len()));
        vector.push(m, m.alloc(vector.len()));
    });
}

#[test]
fn strings_slices_and_tails_keep_their_lengths_and_their_identity() {
    assert_arrives!(
        |m| {
            let text = m.alloc_str("größe");
            let row = m.alloc_with_tail(String::from("row"), 3, |index| (index as u8, text));
            let long = m.alloc_slice_with(10_000, |index| index as u32);
            (Thin::new(text), Member::new(text), row, Thin::new(row), long, m.alloc_str(""))
        },
        |(thin, member, row, thin_row, long, empty)| {
            assert_eq!((&**thin, &**empty, &*row.head), ("größe", "", "row"));
            assert!(Gc::ptr_eq(Thin::widen(*thin), member.get().unwrap()));
            assert!(Gc::ptr_eq(Thin::widen(*thin_row), *row));
            assert!(
                row.tail.iter().map(|(index, text)| (*index, &**text)).eq((0..3).zip([&**thin; 3]))
            );
            assert!(long.iter().copied().eq(0..10_000));
        }
    );
}

#[test]
fn an_array_that_is_first_met_as_a_slice_is_still_one_array() {
    assert_arrives!(
        |m| {
            let array = m.alloc(["a", "b"].map(String::from));
            (unsize!(array => [String]), array)
        },
        |(slice, array)| {
            assert_eq!(**slice, ["a", "b"]);
            assert!(Gc::ptr_eq(Gc::downcast(*slice).unwrap(), *array));
        }
    );
}

#[test]
fn a_slice_can_be_the_whole_message() {
    on_every_route(|sender, receiver| {
        let message = sender.heap().mutate(|m| m.pack(m.alloc_slice(&[m.alloc_str("one"); 2])));
        receiver.heap().mutate(|m| {
            let &[first, second] = &*message.unpack(m) else { panic!("the length has changed") };
            assert!(&*first == "one" && Gc::ptr_eq(first, second));
        });
    });
}

#[test]
fn empty_and_overaligned_objects_keep_their_identity_and_alignment() {
    #[derive(Trace, Pack)]
    #[repr(align(4096))]
    struct Page(u8);

    assert_arrives!(|m| (m.alloc(()), m.alloc(()), m.alloc(Page(7))), |(first, second, page)| {
        assert!(!Gc::ptr_eq(*first, *second));
        assert_eq!((page.0, Gc::as_ptr(*page).addr() % 4096), (7, 0));
    });
}

#[test]
fn a_map_finds_keys_that_hash_by_identity_by_target_and_by_value() {
    for len in [0, 5, 100_usize] {
        assert_arrives!(
            |m| {
                let keys = Vec::from_iter((0..len).map(|n| m.alloc_str(&n.to_string())));
                let maps = (GcMap::new(), GcMap::new(), GcMap::new());
                for (position, &key) in keys.iter().enumerate() {
                    maps.0.insert(m, Identity(key), position);
                    maps.1.insert(m, key, position);
                    maps.2.insert(m, key.to_string(), position);
                }
                (maps, keys)
            },
            |((by_identity, by_target, by_value), keys)| {
                for (position, &key) in keys.iter().enumerate() {
                    assert_eq!(by_identity.get(m, &Identity(key)), Some(position));
                    assert_eq!(by_target.get(m, &*key), Some(position));
                    assert_eq!(by_value.get(m, &*key), Some(position));
                }
                let stranger = Identity(m.alloc_str("0"));
                assert_eq!(by_identity.insert(m, stranger, len), None);
                assert_eq!(by_identity.remove(m, &stranger), Some(len));
            }
        );
    }
}

#[test]
fn a_weak_edge_keeps_its_target_only_if_the_message_holds_that() {
    assert_arrives!(
        |m| {
            let (inside, outside) = (m.alloc(1), m.alloc(2));
            let shown = Weak::new(m, unsize!(inside => dyn Display));
            let members = [inside, outside].map(|target| WeakMember::new(m, target));
            (shown, Weak::new(m, outside), members, m.alloc(m.alloc(inside)))
        },
        |(shown, lost, [kept_member, lost_member], holder)| {
            assert_eq!(shown.upgrade(m).unwrap().to_string(), "1");
            assert!(Gc::ptr_eq(kept_member.get(m).unwrap(), ***holder));
            assert!(lost.upgrade(m).is_none() && lost_member.get(m).is_none());
        }
    );
}

#[test]
fn a_weak_edge_is_still_weak_in_its_new_heap() {
    on_every_route(|sender, receiver| {
        let message = sender.heap().mutate(|m| {
            let target = m.alloc(7);
            m.pack(m.alloc((Weak::new(m, target), Member::new(target))))
        });
        let mut heap = receiver.heap();
        let copy = heap.mutate(|m| m.root(message.unpack(m)));
        heap.mutate(|m| copy.get(m).1.set(m, None));
        heap.collect();
        assert_eq!(heap.mutate(|m| copy.get(m).0.upgrade(m).is_none()), receiver.frees_garbage());
    });
}
