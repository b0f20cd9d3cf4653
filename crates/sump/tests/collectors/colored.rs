//! `colored`: compaction while the program runs.

use sump::{Collector, Gc, Heap, Member, Mutator, Root};

use crate::cycles::{builder, finely_sliced, run_until};
use crate::fixtures::{Item, rooted_items};
use crate::spy::wait_until;

/// The bit of a pointer that says its target may have moved.
const SUSPECT: usize = 2;
const SURVIVORS: usize = 50_000;
/// One object in so many survives.
const SPACING: usize = 10;

type Row = Root<[Member<'static, Item>]>;

/// Leaves survivors evenly scattered among dead objects that `heap` has yet to find.
fn fragment(heap: &mut Heap) -> Row {
    let (_all, survivors) = heap.mutate(|m| {
        let all = m.alloc_slice_with(SURVIVORS * SPACING, |number| m.alloc([number; 7]));
        let survivors = m.alloc_slice_with(SURVIVORS, |at| Member::new(all[at * SPACING]));
        (m.root(all), m.root(survivors))
    });
    heap.collect();
    survivors
}

fn assert_intact(heap: &mut Heap, row: &Row) {
    heap.verify().unwrap();
    heap.mutate(|m| {
        for (at, member) in row.get(m).iter().enumerate() {
            assert_eq!(*member.get().unwrap(), [at * SPACING; 7]);
        }
    });
}

fn step_to(heap: &mut Heap, phase: &str) {
    loop {
        match heap.__step(1000) {
            next if next == phase => return,
            next => assert_ne!(next, "idle", "the cycle had no phase {phase:?}"),
        }
    }
}

/// A member's bits, read with no barrier.
fn word_of(member: &Member<'_, Item>) -> usize {
    // SAFETY: a member is one word, and no other thread writes to one.
    unsafe { std::ptr::from_ref(member).cast::<usize>().read() }
}

#[test]
fn the_helper_relocates_objects_during_a_call() {
    let mut heap = builder(Collector::Colored, 2).build().unwrap();
    let row = fragment(&mut heap);
    let address = |m: Mutator<'_>| Gc::as_ptr(row.get(m)[SURVIVORS / 2].get().unwrap()).addr();
    let (before, moved) = (heap.mutate(address), heap.stats().moved_bytes);
    step_to(&mut heap, "relocate");

    // No safepoint and no load barrier runs while this waits, so only the helper can copy.
    let heap = heap.into_shared();
    heap.mutate(|m| {
        let most = (SURVIVORS * size_of::<Item>()) as u64;
        wait_until("the survivors have moved", || heap.stats().moved_bytes - moved >= most);
        assert_ne!(address(m), before);
        assert_eq!(*row.get(m)[SURVIVORS / 2].get().unwrap(), [SURVIVORS / 2 * SPACING; 7]);
    });
}

#[test]
fn a_load_heals_the_stale_pointer_that_it_reads_and_no_other() {
    for threads in [1, 2] {
        let mut heap = builder(Collector::Colored, threads).build().unwrap();
        let row = fragment(&mut heap);
        step_to(&mut heap, "relocate");
        heap.mutate(|m| {
            let [member, neighbour] = [0, 1].map(|at| &Gc::as_ref(row.get(m))[SURVIVORS / 2 + at]);
            let stale = word_of(member);
            assert_eq!(stale & SUSPECT, SUSPECT);

            let address = Gc::as_ptr(member.get().unwrap()).addr();
            assert_ne!(address, stale & !7);
            assert_eq!(word_of(member) & !1, address);
            assert_eq!(word_of(neighbour) & SUSPECT, SUSPECT);
        });

        step_to(&mut heap, "idle");
        heap.mutate(|m| assert!(row.get(m).iter().all(|member| word_of(member) & SUSPECT == 0)));
        assert_intact(&mut heap, &row);
    }
}

#[test]
fn a_fragmented_heap_shrinks_and_no_safepoint_moves_much_of_it() {
    let mut heap = finely_sliced(Collector::Colored);
    let row = fragment(&mut heap);
    let before = heap.stats();
    let live = (SURVIVORS * size_of::<Item>()) as u64;

    heap.start_collection();
    let mut last = heap.stats();
    run_until(&mut heap, |heap| {
        let moved = heap.stats().moved_bytes - last.moved_bytes;
        assert!(moved < live / 4, "{moved} bytes moved at one safepoint");
        last = heap.stats();
        last.committed_bytes < before.committed_bytes / 2
    });
    assert!(last.moved_bytes - before.moved_bytes > live / 2, "{last:?}");
    assert_intact(&mut heap, &row);
}

#[test]
fn a_dense_heap_is_left_in_place() {
    let mut heap = builder(Collector::Colored, 2).build().unwrap();
    let _items = rooted_items(&mut heap, 200_000);
    heap.collect();
    let before = heap.stats().moved_bytes;
    step_to(&mut heap, "idle");
    assert_eq!(heap.stats().moved_bytes, before);
}
