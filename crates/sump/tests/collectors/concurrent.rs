//! `concurrent`: the helper marks while the program runs.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use sump::{Collector, Gc, Heap, Member, Root, Trace};

use crate::cycles::{assert_never_moves, builder, large_ballast, run_to_end_of_cycle};
use crate::spy::{Spy, bury, is_on_helper, wait_until};

const LINKS: usize = 400_000;

#[derive(Trace)]
struct Link<'gc>(Member<'gc, Link<'gc>>, Spy);

/// A spy, and a count of the times that the helper has traced it.
fn counting_spy() -> (Spy, Arc<AtomicUsize>) {
    let count = Arc::new(AtomicUsize::new(0));
    let spy = Spy::new({
        let count = Arc::clone(&count);
        move || _ = count.fetch_add(usize::from(is_on_helper()), Relaxed)
    });
    (spy, count)
}

/// A list, and a count of the links that the helper has traced.
fn spied_list(heap: &mut Heap) -> (Root<Link<'static>>, Arc<AtomicUsize>) {
    let (spy, count) = counting_spy();
    let list = heap.mutate(|m| {
        let prepend = |next: Option<_>, _| Some(m.alloc(Link(Member::from(next), spy.clone())));
        m.root((0..LINKS).fold(None, prepend).unwrap())
    });
    heap.collect();
    count.store(0, Relaxed);
    (list, count)
}

#[test]
fn the_helper_marks_the_heap_while_the_program_is_in_one_call() {
    let mut heap = builder(Collector::Concurrent, 2).build().unwrap();
    let ((spy, on_helper), _ballast) = (counting_spy(), large_ballast(&mut heap));
    let _list = bury(&mut heap, spy);
    heap.collect();
    on_helper.store(0, Relaxed);
    heap.start_collection();
    heap.mutate(|_| wait_until("the whole list is marked", || on_helper.load(Relaxed) == 1));
    run_to_end_of_cycle(&mut heap);
    assert_eq!(on_helper.load(Relaxed), 1);
    // The fallback has no clock for a thread's processor time.
    #[cfg(all(target_os = "linux", not(feature = "portable")))]
    wait_until("the helper's time is counted", || !heap.stats().background_cpu.is_zero());
}

#[test]
fn a_list_that_is_reversed_under_the_helper_loses_no_link() {
    let mut heap = builder(Collector::Concurrent, 2).build().unwrap();
    let (mut list, on_helper) = spied_list(&mut heap);
    heap.start_collection();
    list = heap.mutate(|m| {
        wait_until("the helper is marking", || on_helper.load(Relaxed) > 0);
        let (mut reversed, mut rest) = (None, Some(list.get(m)));
        while let Some(link) = rest {
            rest = link.0.replace(m, reversed.replace(link));
        }
        m.root(reversed.unwrap())
    });
    run_to_end_of_cycle(&mut heap);
    heap.verify().unwrap();
    heap.mutate(|m| {
        let links = std::iter::successors(Some(list.get(m)), |link| link.0.get());
        assert_eq!(links.count(), LINKS);
        assert_eq!(list.get(m).1.copies(), LINKS);
    });
}

#[test]
fn with_one_marking_thread_safepoints_do_all_the_work() {
    let mut heap = builder(Collector::Concurrent, 1).build().unwrap();
    let (_list, on_helper) = spied_list(&mut heap);
    assert!(run_to_end_of_cycle(&mut heap).iter().sum::<u64>() >= LINKS as u64);
    assert_eq!((on_helper.load(Relaxed), heap.stats().background_cpu.as_nanos()), (0, 0));
}

#[test]
fn no_object_moves_however_fragmented_the_heap() {
    assert_never_moves(Collector::Concurrent);
}

#[test]
fn the_helper_never_scans_a_large_object_that_is_born_in_the_cycle() {
    type Large = (Spy, [u8; 20_000]);

    #[derive(Trace)]
    enum Path<'gc> {
        Step(Gc<'gc, Path<'gc>>),
        End { gate: Spy, beyond: Member<'gc, Large> },
    }

    let mut heap = builder(Collector::Concurrent, 2).build().unwrap();
    let ((spy, on_helper), _ballast) = (counting_spy(), large_ballast(&mut heap));
    // The helper makes it 1 at the gate, and waits there until the program makes it 2.
    let stage = Arc::new(AtomicUsize::new(0));
    let gate = Spy::new({
        let stage = Arc::clone(&stage);
        move || {
            if is_on_helper() && stage.compare_exchange(usize::MAX, 1, Relaxed, Relaxed).is_ok() {
                wait_until("the object is published", || stage.load(Relaxed) == 2);
            }
        }
    });
    let path = heap.mutate(|m| {
        let end = m.alloc(Path::End { gate, beyond: Member::null() });
        m.root((0..100_000).fold(end, |next, _| m.alloc(Path::Step(next))))
    });
    heap.collect();
    stage.store(usize::MAX, Relaxed);
    heap.start_collection();
    heap.mutate(|m| {
        wait_until("the helper is at the gate", || stage.load(Relaxed) == 1);
        let mut at = path.get(m);
        while let Path::Step(next) = *at {
            at = next;
        }
        let Path::End { beyond, .. } = &*at else { unreachable!() };
        beyond.set(m, Some(m.alloc((spy, [0; 20_000]))));
        stage.store(2, Relaxed);
        // Time for the helper to follow the edge before the next safepoint.
        std::thread::sleep(std::time::Duration::from_millis(50));
    });
    assert_eq!(on_helper.load(Relaxed), 0);
}
