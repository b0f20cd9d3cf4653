//! Panics in the middle of a cycle.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use sump::{Collector, GcRefCell, Heap, Root};

use crate::fixtures::{Deaths, Token, assert_usable};
use crate::load::{Ballast, MIB, make_garbage};
use crate::panics::assert_panics;
use crate::spy::{Burrow, Spy, ambush_helper};
use crate::stepping::{finish, in_every_phase, on_every_stepping_setup};

/// Checks that `heap` refuses to be used, and that dropping it destroys nothing twice.
fn assert_poisoned(mut heap: Heap, deaths: &Deaths) {
    assert_panics("poisoned", || heap.mutate(|_| ()));
    assert_panics("poisoned", || heap.collect());
    assert_panics("poisoned", || heap.start_collection());
    drop(heap);
    assert!(deaths.sorted().is_sorted_by(|a, b| a < b), "{:?}", deaths.sorted());
}

#[test]
fn a_panic_in_mutate_keeps_its_writes_and_the_cycle_goes_on() {
    in_every_phase(|point| {
        let (mut heap, deaths) = (point.setup.heap(), Deaths::default());
        let cell = heap.mutate(|m| m.root(m.alloc(GcRefCell::new(deaths.node(m, 0)))));
        let phase = point.reach(&mut heap, ());
        assert_panics("interrupted", || {
            heap.mutate(|m| {
                let (cell, new) = (cell.get(m), deaths.node(m, 1));
                let mut loan = cell.borrow_mut(m);
                new.next.set(m, Some(std::mem::replace(&mut *loan, new)));
                panic!("interrupted");
            })
        });
        finish(&mut heap, phase);
        deaths.assert_collected(&mut heap, []);
        heap.mutate(|m| assert_eq!(cell.get(m).borrow(m).next.get().unwrap().token.id, 0));
    });
}

#[test]
fn a_panic_in_a_destructor_resumes_and_the_cycle_goes_on() {
    on_every_stepping_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let doomed = heap.mutate(|m| {
            let bomb = || Token::running(|| panic!("will not go"));
            let token = |id| m.alloc(if id == 50 { bomb() } else { deaths.token(id) });
            m.root(m.alloc(Vec::from_iter((0..100).map(token))))
        });
        heap.collect();
        drop(doomed);
        assert_panics("will not go", || while heap.__step(8) != "idle" {});
        while heap.__step(8) != "idle" {}
        deaths.assert_are((0..100).filter(|&id| id != 50));
        assert_usable(&mut heap);
    });
}

#[test]
fn a_panic_in_a_destructor_as_the_heap_drops_in_mid_cycle_spares_no_other() {
    in_every_phase(|point| {
        let (mut heap, deaths) = (point.setup.heap(), Deaths::default());
        let _bomb = heap.mutate(|m| m.root(m.alloc(Token::running(|| panic!("will not go")))));
        let [dead, _kept] = [0, 1].map(|id| deaths.rooted_node(&mut heap, id));
        point.reach(&mut heap, dead);
        assert_panics("will not go", || drop(heap));
        deaths.assert_are(0..2);
    });
}

#[test]
fn a_panic_in_trace_poisons_the_heap_in_any_phase() {
    in_every_phase(|point| {
        let (mut heap, deaths) = (point.setup.heap(), Deaths::default());
        let is_set = Arc::new(AtomicBool::new(false));
        let _root = heap.mutate(|m| {
            let is_set = Arc::clone(&is_set);
            let spy = Spy::new(move || assert!(!is_set.load(Relaxed), "tripped"));
            m.root(m.alloc((deaths.node(m, 0), GcRefCell::new(spy))))
        });
        point.reach(&mut heap, ());
        is_set.store(true, Relaxed);
        // If this cycle has no more tracing to do, the next has.
        assert_panics("tripped", || (0..2).for_each(|_| while heap.__step(64) != "idle" {}));
        assert_poisoned(heap, &deaths);
    });
}

/// Has a helper panic with a cell claimed, and passes the heap and the way to the cell to `then`.
fn after_a_panic_on_the_helper(then: fn(Heap, &Root<Burrow<'static>>, &Deaths)) {
    on_every_stepping_setup(|setup| {
        if setup.collector == Collector::Incremental || setup.stress {
            return;
        }
        let mut heap = setup.builder().marking_threads(2).build().unwrap();
        let (deaths, mut ballast) = (Deaths::default(), Ballast::default());
        assert!(ballast.grow(&mut heap, 8 * MIB));
        let _node = deaths.rooted_node(&mut heap, 0);
        let burrow = ambush_helper(&mut heap, || panic!("tripped"));
        then(heap, &burrow, &deaths);
    });
}

#[test]
fn a_panic_in_trace_on_the_helper_resumes_at_a_safepoint_and_poisons_the_heap() {
    after_a_panic_on_the_helper(|mut heap, burrow, deaths| {
        assert_panics("tripped", || {
            heap.mutate(|m| {
                let mut level = burrow.get(m);
                loop {
                    match &*level {
                        Burrow::Above(below) => level = *below,
                        Burrow::Bottom(cell) => break drop(cell.borrow_mut(m)),
                    }
                }
            });
            (0..10_000).for_each(|_| heap.mutate(make_garbage));
        });
        assert_poisoned(heap, deaths);
    });
}

#[test]
fn a_panic_in_trace_on_the_helper_resumes_in_collect() {
    after_a_panic_on_the_helper(|mut heap, _, deaths| {
        assert_panics("tripped", || heap.collect());
        assert_poisoned(heap, deaths);
    });
}

#[test]
fn a_heap_whose_helper_has_panicked_can_be_dropped() {
    after_a_panic_on_the_helper(|heap, _, deaths| {
        drop(heap);
        deaths.assert_are([0]);
    });
}
