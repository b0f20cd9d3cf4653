//! Starting, advancing and completing a cycle.

use std::time::Duration;

use sump::{Heap, Root};

use crate::fixtures::{Deaths, Node, assert_usable};
use crate::load::{Ballast, MIB};
use crate::setup::on_every_freeing_setup;
use crate::stepping::{Point, at_every_point, finish, in_every_phase};

/// Takes a heap to `point`, with nodes 0 to 2 dead: one before the cycle, one since, one new.
fn with_garbage(point: &Point, deaths: &Deaths) -> (Heap, Root<Node<'static>>) {
    let mut heap = point.setup.heap();
    let [before, since, kept] = [0, 1, 3].map(|id| deaths.rooted_node(&mut heap, id));
    point.reach(&mut heap, before);
    drop((since, deaths.rooted_node(&mut heap, 2)));
    (heap, kept)
}

#[test]
fn collect_is_complete_from_any_point() {
    at_every_point(|point| {
        let deaths = Deaths::default();
        let (mut heap, kept) = with_garbage(point, &deaths);
        deaths.assert_collected(&mut heap, 0..3);
        assert_usable(&mut heap);
        drop(kept);
        heap.collect();
        assert_eq!(heap.stats().live_bytes, 0);
    });
}

#[test]
fn a_requested_collection_is_complete_in_any_phase() {
    in_every_phase(|point| {
        let deaths = Deaths::default();
        let (mut heap, _kept) = with_garbage(point, &deaths);
        heap.mutate(|m| m.request_collection());
        deaths.assert_are(0..3);
    });
}

#[test]
fn dropping_the_heap_at_any_point_destroys_each_object_once() {
    at_every_point(|point| {
        let deaths = Deaths::default();
        drop(with_garbage(point, &deaths));
        deaths.assert_are(0..4);
    });
}

#[test]
fn a_cycle_destroys_what_was_dead_when_it_began_and_counts_as_one_collection() {
    in_every_phase(|point| {
        let (mut heap, deaths) = (point.setup.heap(), Deaths::default());
        let [dead, _kept] = [0, 1].map(|id| deaths.rooted_node(&mut heap, id));
        let phase = point.reach(&mut heap, dead);
        finish(&mut heap, phase);
        deaths.assert_are([0]);

        let (before, phase) = (heap.stats().major_collections, heap.__step(1));
        finish(&mut heap, phase);
        assert_eq!(heap.stats().major_collections, before + 1);
    });
}

#[test]
fn starting_a_collection_in_mid_cycle_loses_nothing() {
    in_every_phase(|point| {
        let deaths = Deaths::default();
        let (mut heap, _kept) = with_garbage(point, &deaths);
        heap.start_collection();
        heap.verify().unwrap();
        deaths.assert_collected(&mut heap, 0..3);
    });
}

#[test]
fn idle_time_finishes_a_collection_that_has_been_started() {
    on_every_freeing_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let [dead, _kept] = [0, 1].map(|id| deaths.rooted_node(&mut heap, id));
        heap.collect();
        drop(dead);
        let heap = heap.into_shared();
        heap.start_collection();
        heap.collect_for(Duration::MAX);
        deaths.assert_are([0]);
    });
}

#[test]
fn a_refused_allocation_in_mid_cycle_makes_room_for_the_next() {
    in_every_phase(|point| {
        let mut heap = point.setup.builder().limit(4 * MIB).build().unwrap();
        point.reach(&mut heap, ());
        heap.mutate(|m| while m.try_alloc([0u64; 1000]).is_ok() {});
        assert!(Ballast::default().grow(&mut heap, MIB));
    });
}
