//! How a program chooses when collection happens.

use std::time::Duration;

use crate::fixtures::{Deaths, assert_usable, id_of};
use crate::load::{BATCH, Ballast, MIB, collections, make_garbage};
use crate::setup::{on_every_freeing_setup, on_every_setup, through_collections};

#[test]
fn a_loop_that_leaves_when_a_safepoint_is_due_runs_in_little_memory_and_few_calls() {
    const BATCHES: usize = 128 * MIB / BATCH;
    on_every_freeing_setup(|setup| {
        for limit in [2 * MIB, usize::MAX] {
            let mut heap = setup.builder().limit(limit).build().unwrap();
            let mut batches = 0..if setup.stress { 100 } else { BATCHES };
            while !batches.is_empty() {
                heap.mutate(|m| {
                    batches.find(|_| {
                        make_garbage(m);
                        m.safepoint_due()
                    })
                });
            }
            let stats = heap.stats();
            assert!((2..BATCHES as u64 / 2).contains(&stats.mutate_calls), "{stats:?}");
        }
    });
}

#[test]
fn nothing_is_due_in_an_idle_heap_until_a_collection_is_requested() {
    on_every_freeing_setup(|setup| {
        let mut heap = setup.heap();
        for _ in 0..3 {
            heap.mutate(|m| {
                assert!(setup.stress || !m.safepoint_due());
                m.request_collection();
                assert!(m.safepoint_due());
            });
        }
    });
}

#[test]
fn a_refused_allocation_makes_a_safepoint_due() {
    on_every_freeing_setup(|setup| {
        setup.builder().limit(MIB).build().unwrap().mutate(|m| {
            assert!(m.try_alloc_slice_with(2 * MIB, |_| 0u8).is_err());
            assert!(m.safepoint_due());
        });
    });
}

#[test]
fn a_requested_collection_is_complete_and_happens_once_when_the_call_ends() {
    on_every_freeing_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let [old, kept] = [0, 2].map(|id| deaths.rooted_node(&mut heap, id));
        through_collections(&mut heap, |_| {});
        heap.mutate(|m| {
            m.request_collection();
            drop(old);
            deaths.node(m, 1);
            m.request_collection();
            deaths.assert_are([]);
        });
        deaths.assert_are([0, 1]);
        let after = collections(&heap);
        assert_eq!(id_of(&mut heap, &kept), 2);
        assert!(setup.stress || collections(&heap) == after);
    });
}

#[test]
fn idle_time_is_used_and_then_there_is_nothing_left_to_do() {
    on_every_setup(|setup| {
        let (mut heap, deaths, mut ballast) = (setup.heap(), Deaths::default(), Ballast::default());
        assert!(!heap.collect_for(Duration::MAX), "an empty heap found work");
        ballast.grow(&mut heap, MIB);
        let mut worked = false;
        for frame in 0..if setup.stress { 10 } else { 1000 } {
            heap.mutate(|m| {
                let cycle = deaths.node(m, frame);
                cycle.next.set(m, Some(cycle));
                make_garbage(m);
            });
            let slices = (0..1000).take_while(|_| heap.collect_for(Duration::MAX)).count();
            assert!(slices < 1000, "the work never ends");
            worked |= slices > 0;
        }
        // Under stress, and where garbage goes at once, the safepoints have left nothing.
        assert!(worked || setup.stress || setup.frees_promptly() || !setup.frees_garbage());
        assert_eq!(ballast.check(&mut heap), MIB);
    });
}

#[test]
fn a_heap_is_whole_after_budgets_too_small_to_finish_in() {
    on_every_setup(|setup| {
        let (mut heap, mut ballast) = (setup.heap(), Ballast::default());
        for micros in [0, 1, 30, 1000].repeat(if setup.stress { 2 } else { 40 }) {
            ballast.grow(&mut heap, 2 * BATCH);
            heap.mutate(make_garbage);
            heap.collect_for(Duration::from_micros(micros));
        }
        ballast.check(&mut heap);
        assert_usable(&mut heap);
    });
}
