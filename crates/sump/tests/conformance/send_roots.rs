//! Roots that other threads hold.

use std::sync::mpsc;
use std::thread;

use sump::SendRoot;

use crate::fixtures::{Deaths, assert_usable};
use crate::load::{Ballast, MIB, churn, make_garbage};
use crate::panics::assert_panics;
use crate::setup::{on_every_setup, through_collections};

#[test]
fn an_object_lives_until_the_last_clone_is_dropped_and_dies_on_its_own_thread() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let mut root = heap.mutate(|m| m.send_root(deaths.node(m, 3)));
        through_collections(&mut heap, |heap| {
            root = thread::scope(|scope| scope.spawn(|| root.clone()).join().unwrap());
            assert_eq!(heap.mutate(|m| root.get(m).token.id), 3);
        });
        thread::spawn(move || drop(root)).join().unwrap();
        deaths.assert_are([]);
        deaths.assert_collected(&mut heap, [3]);
    });
}

#[test]
fn other_threads_clone_and_drop_roots_while_the_heap_collects() {
    const COUNT: u64 = 300;
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let kept = thread::scope(|scope| {
            let [(even, keeper), (odd, _)] = [true, false].map(|keeps| {
                let (sender, receiver) = mpsc::channel::<SendRoot<_>>();
                let clones = receiver.into_iter().map(|root| vec![root; 50].swap_remove(7));
                (sender, scope.spawn(move || Vec::from_iter(clones.filter(|_| keeps))))
            });
            for id in 0..COUNT {
                let root = heap.mutate(|m| m.send_root(deaths.node(m, id)));
                odd.send(root.clone()).unwrap();
                if id % 2 == 0 {
                    even.send(root).unwrap();
                }
                heap.mutate(make_garbage);
            }
            drop((even, odd));
            keeper.join().unwrap()
        });
        deaths.assert_collected(&mut heap, (1..COUNT).step_by(2));
        heap.mutate(|m| {
            assert!(kept.iter().map(|root| root.get(m).token.id).eq((0..COUNT).step_by(2)));
        });
    });
}

#[test]
fn safepoints_notice_a_root_that_another_thread_dropped() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let mut ballast = Ballast::default();
        let root = heap.mutate(|m| m.send_root(deaths.node(m, 0)));
        thread::spawn(move || drop(root)).join().unwrap();
        let died = (0..16).any(|_| {
            ballast.grow(&mut heap, MIB);
            churn(&mut heap);
            !deaths.sorted().is_empty()
        });
        assert_eq!(died, setup.frees_garbage());
    });
}

#[test]
fn a_root_outlives_its_heap_and_refuses_the_heaps_of_every_thread() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let root = heap.mutate(|m| m.send_root(m.alloc_slice_with(1, |_| deaths.token(0))));
        let is_refused = || {
            let mut other = setup.heap();
            assert_panics("heap", || other.mutate(|m| root.clone().get(m).len()));
            assert_usable(&mut other);
        };
        thread::scope(|scope| _ = scope.spawn(is_refused));
        assert_eq!(heap.mutate(|m| root.get(m).len()), 1);
        drop(heap);
        deaths.assert_are([0]);
        is_refused();
        thread::spawn(move || drop((root.clone(), root))).join().unwrap();
    });
}

#[test]
fn roots_that_are_dropped_as_fast_as_they_are_made_do_not_pile_up() {
    on_every_setup(|setup| {
        if setup.frees_garbage() && !setup.stress {
            let mut heap = setup.heap();
            for _ in 0..15_000 {
                heap.mutate(|m| (0..100).for_each(|number| drop(m.send_root(m.alloc(number)))));
            }
            assert!(heap.stats().live_bytes < 8 * MIB);
        }
    });
}
