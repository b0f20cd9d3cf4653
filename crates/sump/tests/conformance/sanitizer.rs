//! AddressSanitizer sees into the heap: each test reads memory that holds no object, in a child
//! process, and expects a report. Only `.ci/address-sanitizer` builds them.

use sump::{Collector, Gc, Heap, Root};

use crate::child::output_of_child;
use crate::load::churn;

const SMALL: usize = 4;
const LARGE: usize = 5000;

/// Checks that a read of the address that `find` returns is reported.
#[track_caller]
fn check_reported(is_wanted: fn(Collector) -> bool, find: fn(&mut Heap) -> *const u64) {
    const READING: &str = "reading ";
    for &collector in Collector::ALL.iter().filter(|&&collector| is_wanted(collector)) {
        let read = || {
            let mut heap = heap_of(collector);
            let address = find(&mut heap);
            println!("{READING}{:x}", address.addr());
            // SAFETY: it is not safe, which is the point; the sanitizer ends the process first.
            unsafe { address.read_volatile() };
        };
        let options = [("ASAN_OPTIONS", "symbolize=0".as_ref())];
        let Some(output) = output_of_child(&options, read) else { continue };
        let [said, report] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
        let address = said.split_once(READING).and_then(|(_, rest)| rest.lines().next());
        let is_reported = |line: &str| {
            line.contains("AddressSanitizer: use-after-poison")
                && address.is_some_and(|address| line.contains(address))
        };
        assert!(report.lines().any(is_reported), "{collector}:\n{said}\n{report}");
    }
}

fn heap_of(collector: Collector) -> Heap {
    Heap::builder().collector(collector).stress(false).build().unwrap()
}

fn frees(collector: Collector) -> bool {
    collector.properties().frees_garbage
}

fn rooted<const WORDS: usize>(heap: &mut Heap) -> Root<[u64; WORDS]> {
    heap.mutate(|m| m.root(m.alloc([7u64; WORDS])))
}

fn address_of<const WORDS: usize>(heap: &mut Heap, root: &Root<[u64; WORDS]>) -> *const u64 {
    heap.mutate(|m| Gc::as_ptr(root.get(m)).cast())
}

/// Where an old object was, which has died between two that have not.
fn dead_among_the_living<const WORDS: usize>(heap: &mut Heap) -> *const u64 {
    let [_before, doomed, _after] = [(); 3].map(|()| rooted::<WORDS>(heap));
    heap.collect();
    let address = address_of(heap, &doomed);
    drop(doomed);
    heap.collect();
    address
}

#[test]
fn a_read_of_an_object_that_died_young_is_reported() {
    check_reported(frees, |heap| {
        let address = heap.mutate(|m| Gc::as_ptr(m.alloc(7u64)));
        heap.collect();
        address
    });
}

#[test]
fn a_read_of_a_nursery_that_a_routine_collection_has_emptied_is_reported() {
    check_reported(
        |collector| [Collector::Generational, Collector::Lxr].contains(&collector),
        |heap| {
            let address = heap.mutate(|m| Gc::as_ptr(m.alloc(7u64)));
            churn(heap);
            address
        },
    );
}

#[test]
fn a_read_of_an_object_that_died_old_is_reported() {
    check_reported(frees, dead_among_the_living::<SMALL>);
}

#[test]
fn a_read_of_a_dead_large_object_is_reported() {
    check_reported(frees, dead_among_the_living::<LARGE>);
}

#[test]
fn a_read_of_memory_that_has_yet_to_be_allocated_is_reported() {
    fn past_the_end<const WORDS: usize>(heap: &mut Heap) -> *const u64 {
        let root = rooted::<WORDS>(heap);
        let address = address_of(heap, &root).wrapping_add(WORDS);
        std::mem::forget(root);
        address
    }
    check_reported(|_| true, past_the_end::<SMALL>);
    check_reported(|_| true, past_the_end::<LARGE>);
}

#[test]
fn a_read_of_an_object_of_a_dropped_heap_is_reported() {
    fn outlived<const WORDS: usize>(heap: &mut Heap) -> *const u64 {
        let mut dropped = heap_of(heap.collector());
        let root = rooted::<WORDS>(&mut dropped);
        address_of(&mut dropped, &root)
    }
    check_reported(|_| true, outlived::<SMALL>);
    check_reported(|_| true, outlived::<LARGE>);
}
