//! A real limit on address space, as `ulimit -v` sets, which `malloc` and threads' stacks meet too.

use sump::{AllocErrorKind, Collector, GcVec, Heap, LoadError};

use crate::child::in_child;
use crate::load::{Ballast, KIB, MIB};
use crate::memory::process_bytes;
use crate::setting;
use crate::world::World;

/// Lets this process map only `room` more bytes.
fn leave_room_for(room: usize) {
    let bytes = (process_bytes("VmSize") + room) as libc::rlim_t;
    let limit = libc::rlimit { rlim_cur: bytes, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the call only reads `limit`.
    assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_AS, &limit) }, 0);
}

/// Runs `body` in a process whose `malloc` has no reserve. It would keep what has been freed, and
/// 64 MiB for the test's thread.
fn on_collector(collector: Collector, body: impl FnOnce()) {
    let variables = [
        ("SUMP_COLLECTOR", collector.name()),
        ("MALLOC_ARENA_MAX", "1"),
        ("MALLOC_MMAP_THRESHOLD_", "131072"),
    ];
    in_child(&variables.map(|(name, value)| (name, value.as_ref())), body);
}

/// `ROOMS` says how many sizes to try on each collector.
#[test]
fn a_varied_heap_that_fills_an_address_space_of_any_size_loses_no_object() {
    const MOST_ROOM: usize = 48 * MIB;
    let stride = MOST_ROOM / setting("ROOMS", 2);
    for (rank, &collector) in Collector::ALL.iter().enumerate() {
        let first = MIB + rank * stride / Collector::ALL.len();
        for room in (first..MIB + MOST_ROOM).step_by(stride) {
            on_collector(collector, || {
                eprintln!("with room for {room} bytes");
                let heap = Heap::builder().marking_threads(3).build().unwrap();
                leave_room_for(room);
                let Ok(mut world) = World::new(heap, 1024, room as u64) else {
                    return assert!(room < 9 * MIB);
                };
                let _ballast = world.exhaust(512 * KIB, 16);

                leave_room_for(1024 * MIB);
                world.refusals = 0;
                world.churn(256);
                world.check();
                assert_eq!(world.refusals, 0);
                world.end();
            });
        }
    }
}

#[test]
fn no_thread_is_started_whose_stack_would_take_the_last_of_the_address_space() {
    for collector in [Collector::Concurrent, Collector::MarkSweep] {
        for spare in [4 * KIB, 8 * KIB, 64 * KIB] {
            on_collector(collector, || {
                // With stress even a small heap wants its helper.
                let heap = Heap::builder().marking_threads(2).stress(true);
                let mut heap = heap.build().unwrap();
                let numbers = heap.mutate(|m| {
                    let numbers = m.alloc(GcVec::new());
                    numbers.extend(m, (0..200_000).map(|number| m.alloc(number)));
                    leave_room_for(16 * MIB + spare);
                    m.root(numbers)
                });
                heap.collect();
                assert_eq!(heap.mutate(|m| *numbers.get(m).last().unwrap()), 199_999);
            });
        }
    }
}

#[test]
fn a_graph_whose_list_of_objects_does_not_fit_is_not_unpacked_or_loaded() {
    on_collector(Collector::default(), || {
        let mut heap = Heap::new();
        let (message, snapshot) = heap.mutate(|m| {
            let graph = m.alloc_slice_with(400_000, |_| m.alloc(String::new()));
            (m.pack(graph), m.save(graph).unwrap())
        });
        // Collections free no pages here, so that the lists are what runs out.
        let mut receiver = Heap::builder().collector(Collector::None).build().unwrap();
        for room in (0..12).map(|half| 256 * KIB + half * MIB) {
            leave_room_for(room);
            receiver.mutate(|m| {
                assert_eq!(message.try_unpack(m).unwrap_err().kind(), AllocErrorKind::OutOfMemory);
                let error = m.load::<[sump::Gc<String>]>(&snapshot).unwrap_err();
                assert!(matches!(error, LoadError::Alloc(_)), "{error}");
            });
        }
        leave_room_for(1024 * MIB);
        receiver.mutate(|m| assert_eq!(message.unpack(m).len(), 400_000));
    });
}

/// Fills the address space with live data, `step` bytes a `mutate`, and then recovers.
fn check_exhaustion(step: usize) {
    const ROOM: usize = 128 * MIB;
    for &collector in Collector::ALL {
        on_collector(collector, || {
            leave_room_for(ROOM);
            let (mut heap, mut ballast) = (Heap::new(), Ballast::default());
            heap.mutate(|m| assert!(GcVec::<u8>::try_with_capacity(m, 2 * ROOM).is_err()));
            assert!((0..2 * ROOM / step).any(|_| !ballast.grow(&mut heap, step)));
            heap.collect();
            assert!(ballast.check(&mut heap) > ROOM / 4);

            drop(ballast);
            heap.collect();
            if !collector.properties().frees_garbage {
                drop(heap);
                heap = Heap::new();
            }
            assert!(Ballast::default().grow(&mut heap, ROOM / 4));
            heap.verify().unwrap();
        });
    }
}

#[test]
fn the_collection_after_running_out_has_room_for_its_own_lists() {
    for &collector in Collector::ALL {
        on_collector(collector, || {
            leave_room_for(96 * MIB);
            let mut heap = Heap::new();
            let edges = heap.mutate(|m| {
                let edges = m.alloc(GcVec::new());
                edges.extend(m, (0..2_000_000).map(|number| m.alloc(number)));
                while m.try_alloc(String::new()).is_ok() {}
                m.root(edges)
            });
            heap.collect();
            assert_eq!(heap.mutate(|m| *edges.get(m).last().unwrap()), 1_999_999);
        });
    }
}

#[test]
fn running_out_little_by_little_is_an_error_that_the_heap_survives() {
    check_exhaustion(MIB);
}

#[test]
fn running_out_in_one_mutate_is_an_error_that_the_heap_survives() {
    check_exhaustion(256 * MIB);
}

#[test]
fn a_thousand_heaps_fit_in_a_gibibyte() {
    for &collector in Collector::ALL {
        on_collector(collector, || {
            leave_room_for(1024 * MIB);
            let mut heaps = Vec::from_iter((0..1000).map(|_| Heap::new()));
            assert!(heaps.iter_mut().all(|heap| Ballast::default().grow(heap, 4096)));
        });
    }
}
