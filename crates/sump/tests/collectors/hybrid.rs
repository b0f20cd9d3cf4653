//! `hybrid`: trial deletion frees cycles, and looks only where one may have died.

use sump::{Collector, Finalizer, Gc, Heap, Member, Mutator, Root, Trace, WeakMap};

use crate::deaths::{Deaths, Node, Token};
use crate::fixtures::{heap_with, rooted_tree};
use crate::load::MIB;
use crate::work::{Work, chain, ids_from, lengthen, ring, safepoint};

/// A cycle of one object, which holds `T`.
#[derive(Trace)]
struct Tangle<'gc, T>(Member<'gc, Tangle<'gc, T>>, T);

impl<'gc, T: Trace<'gc>> Tangle<'gc, T> {
    fn new(m: Mutator<'gc>, held: T) -> Gc<'gc, Self> {
        let tangle = m.alloc(Tangle(Member::null(), held));
        tangle.0.set(m, Some(tangle));
        tangle
    }
}

fn hybrid() -> (Heap, Deaths) {
    (heap_with(Collector::Hybrid), Deaths::default())
}

/// The objects that a trial examines if it runs now.
fn tried(heap: &mut Heap) -> u64 {
    Work::of(heap, Heap::collect).traced_objects
}

#[test]
fn a_trial_examines_only_what_its_candidates_reach() {
    let (mut heap, deaths) = hybrid();
    let _live = lengthen(&mut heap, None, 100_000);
    let doomed = heap.mutate(|m| m.root(ring(m, &deaths, 0..10)));
    heap.collect();
    assert_eq!(tried(&mut heap), 0);

    drop(doomed);
    assert_eq!(tried(&mut heap), 10);
    deaths.assert_are(0..10);
}

#[test]
fn a_cycle_that_dies_in_the_call_that_made_it_needs_no_trial() {
    let (mut heap, deaths) = hybrid();
    let work = Work::of(&mut heap, |heap| heap.mutate(|m| _ = ring(m, &deaths, 0..10)));
    assert_eq!(work, Work::default());
    deaths.assert_are(0..10);
}

#[test]
fn an_immutable_structure_is_never_a_candidate_and_no_trial_enters_it() {
    let (mut heap, _) = hybrid();
    let tree = rooted_tree(&mut heap, 12);
    let holder = heap.mutate(|m| m.root(m.alloc(tree.get(m))));
    let tangle = heap.mutate(|m| m.root(Tangle::new(m, tree.get(m))));
    drop(holder);
    assert_eq!(tried(&mut heap), 0);
    drop(tangle);
    assert_eq!(tried(&mut heap), 1);
}

#[test]
fn an_immutable_object_is_a_candidate_if_it_leads_to_a_cell() {
    #[derive(Trace)]
    enum Step<'gc> {
        Fixed(Gc<'gc, Step<'gc>>),
        Last(Gc<'gc, (Member<'gc, Step<'gc>>, Token)>),
    }

    let (mut heap, deaths) = hybrid();
    let first = heap.mutate(|m| {
        let cell = m.alloc((Member::null(), deaths.token(0)));
        let first = (0..100).fold(m.alloc(Step::Last(cell)), |next, _| m.alloc(Step::Fixed(next)));
        cell.0.set(m, Some(first));
        m.root(first)
    });
    drop(first);
    deaths.assert_collected(&mut heap, [0]);
}

#[test]
fn building_a_large_live_graph_is_linear_work() {
    for links in [200_000, 800_000] {
        let (mut heap, _) = hybrid();
        // Each call makes a candidate that reaches the whole list.
        let _list = (0..links / 100).fold(None, |list, _| lengthen(&mut heap, list, 100));
        let stats = heap.stats();
        assert!(stats.major_collections > 0 && stats.traced_objects < 5 * links, "{stats:?}");
    }
}

#[test]
fn dead_cycles_alone_bring_on_trials() {
    let (mut heap, _) = hybrid();
    for _ in 0..1000 {
        drop(lengthen(&mut heap, None, 1000));
        assert!(heap.stats().live_bytes < 4 * MIB);
    }
    assert!(heap.stats().allocated_bytes > 16 * MIB as u64);
}

#[test]
fn a_trial_that_finds_a_cycle_alive_leaves_its_counts_as_they_were() {
    let (mut heap, deaths) = hybrid();
    let kept = heap.mutate(|m| m.root(ring(m, &deaths, 0..3)));
    for holders in [1, 1000] {
        // A dead cycle, whose many edges into the live one take a count past its header.
        drop(heap.mutate(|m| m.root(Tangle::new(m, vec![kept.get(m); holders]))));
        assert_eq!(tried(&mut heap), 4);
    }
    deaths.assert_are([]);
    heap.mutate(|m| {
        kept.get(m).next.set(m, None);
        drop(kept);
    });
    deaths.assert_are(0..3);
}

#[test]
fn a_candidate_whose_count_reaches_zero_before_the_trial_is_forgotten() {
    let (mut heap, deaths) = hybrid();
    let roots = heap.mutate(|m| [deaths.node(m, 0); 2].map(|node| m.root(node)));
    roots.into_iter().for_each(|root| heap.mutate(|_| drop(root)));
    deaths.assert_are([0]);
    assert_eq!(tried(&mut heap), 0);
}

#[test]
fn an_object_whose_count_reaches_zero_during_a_trial_is_destroyed_once() {
    let (mut heap, deaths) = hybrid();
    let (doomed, shared) = heap.mutate(|m| {
        let [shared, rooted] = [0, 1].map(|id| deaths.node(m, id));
        // The trial finds this alive, and then a destructor drops its last root.
        let root = m.root(rooted);
        let dropper = Token::running(move || drop(root));
        let (acyclic, [tail, _]) = (m.alloc(m.alloc(deaths.token(2))), chain(m, &deaths, 3..6));
        (m.root(Tangle::new(m, (dropper, acyclic, [shared, rooted, tail]))), m.root(shared))
    });
    heap.mutate(|_| drop((doomed, shared)));
    deaths.assert_are([]);
    deaths.assert_collected(&mut heap, 0..6);
    assert_eq!(heap.stats().live_bytes, 0);
}

#[test]
fn a_dead_cycle_is_finalized_whole_may_be_resurrected_and_then_dies_once() {
    let (mut heap, deaths) = hybrid();
    let (finalizer, doomed, weak) = heap.mutate(|m| {
        let (finalizer, first) = (m.alloc(Finalizer::<Node>::new()), ring(m, &deaths, 0..3));
        finalizer.register(m, first.next.get().unwrap());
        (m.root(finalizer), m.root(first), m.weak_root(first))
    });
    let pop = |heap: &mut Heap| -> Option<Root<Node<'static>>> {
        heap.mutate(|m| finalizer.get(m).pop(m).map(|node| m.root(node)))
    };
    drop(doomed);
    safepoint(&mut heap);
    assert!(pop(&mut heap).is_none());

    deaths.assert_collected(&mut heap, []);
    let resurrected = pop(&mut heap).unwrap();
    deaths.assert_collected(&mut heap, []);
    heap.mutate(|m| {
        assert!(ids_from(resurrected.get(m)).take(4).eq([1, 2, 0, 1]));
        assert!(weak.get(m).is_none());
    });

    drop(resurrected);
    deaths.assert_collected(&mut heap, 0..3);
    assert!(pop(&mut heap).is_none());
}

#[test]
fn a_cycle_through_ephemerons_is_freed_though_its_keys_and_values_are_immutable() {
    let (mut heap, deaths) = hybrid();
    let (map, [first, second]) = heap.mutate(|m| {
        let (map, keys) = (m.alloc(WeakMap::new()), [0, 1].map(|id| m.alloc(deaths.token(id))));
        map.insert(m, keys[0], keys[1]);
        map.insert(m, keys[1], keys[0]);
        (m.root(map), keys.map(|key| m.root(key)))
    });
    drop(first);
    deaths.assert_collected(&mut heap, []);
    assert_eq!(heap.mutate(|m| map.get(m).len()), 2);

    drop(second);
    deaths.assert_collected(&mut heap, 0..2);
    assert_eq!(heap.mutate(|m| map.get(m).len()), 0);
}
