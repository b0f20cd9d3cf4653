//! Each request to the system fails in turn: once, and then from that one on.
//!
//! A quick run fails a few requests of each kind, and other ones for each collector. This fails all:
//!
//! ```text
//! FAILURES=1000000 cargo test -p sump --test system refusals
//! ```

mod libc_calls;

use std::ops::Range;
use std::path::Path;
use std::thread;
use std::time::Duration;

use libc_calls::Request;
use sump::{AllocErrorKind, BuildErrorKind, Collector, GcVec, Heap, Root};

use crate::child::in_child;
use crate::item::{Item, Shape};
use crate::load::{Ballast, KIB, MIB};
use crate::memory::process_bytes;
use crate::setting;
use crate::world::World;

/// The numbers below `count` to try for `collector`.
fn turns(count: usize, quick: usize, collector: Collector) -> impl Iterator<Item = usize> {
    let stride = count.div_ceil(setting("FAILURES", quick)).max(1);
    let rank = Collector::ALL.iter().position(|&it| it == collector).unwrap();
    (rank * stride / Collector::ALL.len()..count).step_by(stride)
}

/// A world's life, with enough bytes for a helper thread and to give some back, and enough objects
/// for parallel marking.
fn live(collector: Collector, log: &Path, seed: usize) -> Option<World> {
    let heap = Heap::builder().collector(collector).marking_threads(3).log(log).build();
    let heap = heap.map_err(|error| assert_eq!(error.kind(), BuildErrorKind::Log)).ok()?;
    let mut world = World::new(heap, 512, seed as u64)
        .map_err(|error| assert_eq!(error.kind(), AllocErrorKind::OutOfMemory))
        .ok()?;
    world.fill();
    let mut ballast = Ballast::default();
    (0..5).for_each(|_| _ = ballast.grow(&mut world.heap, MIB));
    let many = 0..60_000;
    let crowd =
        world.heap.mutate(|m| Item::new(m, Shape::Vector, many.clone()).map(|item| m.root(item)));
    world.heap.start_collection();
    world.churn(256);
    world.heap.collect();
    ballast.check(&mut world.heap);
    if let Ok(crowd) = crowd {
        world.heap.mutate(|m| crowd.get(m).assert_holds(m, many));
    }
    drop(ballast);
    world.heap.collect();
    world.check();
    Some(world)
}

/// Checks that a world that has met failures is whole, and works as ever once they have ended.
fn recover(mut world: World) {
    world.refusals = 0;
    world.churn(64);
    world.heap.collect();
    world.check();
    assert_eq!(world.refusals, 0);
    world.end();
}

fn fail_in_turn(request: Request, quick: usize) {
    in_child(&[], || {
        let folder = tempfile::tempdir().unwrap();
        let (log, mut failures, mut refusals) = (folder.path().join("log"), 0, 0);
        for &collector in Collector::ALL {
            let mut run = |failing: Range<usize>| {
                eprintln!("{collector}, with {request:?} failing at {failing:?}");
                let _hog = (request == Request::Map).then(Hog::new);
                if request == Request::Read {
                    // The only reads are of resident memory, which a process logs once in this time.
                    thread::sleep(Duration::from_millis(100));
                }
                let mut world = None;
                let count = request
                    .failing(failing.clone(), || world = live(collector, &log, failing.start));
                failures += usize::from(failing.start < count.min(failing.end));
                if let Some(world) = world {
                    refusals += world.refusals;
                    recover(world);
                }
                count
            };
            for number in turns(run(0..0), quick, collector) {
                run(number..number + 1);
                run(number..usize::MAX);
            }
        }
        assert!(failures > 0, "no request was made");
        assert_eq!(refusals > 0, request == Request::Map, "only a lack of pages refuses an object");
    });
}

#[test]
fn a_refused_mapping_is_an_error_that_loses_no_object() {
    fail_in_turn(Request::Map, 3);
}

#[test]
fn heaps_work_when_memory_cannot_be_given_back() {
    fail_in_turn(Request::Unmap, 1);
    fail_in_turn(Request::Advise, 1);
}

#[test]
fn heaps_work_when_threads_cannot_be_started_or_placed() {
    fail_in_turn(Request::StartThread, 1);
    fail_in_turn(Request::Schedule, 1);
}

#[test]
fn heaps_work_without_a_processor_clock() {
    fail_in_turn(Request::Clock, 1);
}

#[test]
fn a_log_that_cannot_be_opened_is_an_error_and_other_file_errors_are_ignored() {
    for request in [Request::Open, Request::Read, Request::Write] {
        fail_in_turn(request, 1);
    }
}

#[test]
fn memory_that_cannot_be_unmapped_still_leaves_the_process() {
    in_child(&[], || {
        let (before, mut heap) = (process_bytes("VmRSS"), Heap::new());
        assert!(Ballast::default().grow(&mut heap, 48 * MIB));
        assert!(Request::Unmap.failing(0..usize::MAX, || drop(heap)) > 0);
        assert!(process_bytes("VmRSS") < before + 16 * MIB);
    });
}

/// Holds all of the pool's free blocks, so that other heaps have only those that it lets go.
struct Hog {
    heap: Heap,
    blocks: Vec<Root<GcVec<'static, u8>>>,
}

impl Hog {
    fn new() -> Hog {
        Hog::with_at_least(0)
    }

    fn with_at_least(blocks: usize) -> Hog {
        let heap = Heap::builder().collector(Collector::MarkSweep).marking_threads(1);
        let mut hog = Hog { heap: heap.build().unwrap(), blocks: Vec::new() };
        assert!((0..blocks).all(|_| hog.take_block()));
        Request::Map.failing(0..usize::MAX, || while hog.take_block() {});
        hog
    }

    fn take_block(&mut self) -> bool {
        let block = self.heap.mutate(|m| {
            let block = m.try_alloc(GcVec::<u8>::new())?;
            block.try_reserve(m, 20 * KIB).map(|()| m.root(block))
        });
        block.map(|block| self.blocks.push(block)).is_ok()
    }

    /// Keeps the blocks at the positions that `keep` accepts. A chunk with none may be unmapped.
    fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        let mut positions = 0..;
        self.blocks.retain(|_| positions.next().is_some_and(&keep));
        self.heap.collect();
    }
}

/// A mapping is 62 blocks, so this reaches many more of the places where a collector needs one.
#[test]
fn a_pool_of_any_size_that_cannot_grow_loses_no_object() {
    const MOST_BLOCKS: usize = 96;
    in_child(&[], || {
        for &collector in Collector::ALL {
            for blocks in turns(MOST_BLOCKS, 4, collector) {
                eprintln!("{collector}, with {blocks} blocks");
                let mut hog = Hog::with_at_least(MOST_BLOCKS);
                hog.retain(|position| position >= blocks);
                // With stress every safepoint collects, and so needs room for its copies.
                let heap = Heap::builder().collector(collector).stress(blocks % 4 == 3);
                let mut world = None;
                Request::Map.failing(0..usize::MAX, || {
                    world = World::new(heap.build().unwrap(), 64, blocks as u64).ok();
                    let Some(world) = &mut world else { return };
                    world.exhaust(128 * KIB, 4);
                });
                world.map_or_else(|| assert!(blocks < 3), recover);
            }
        }
    });
}

#[test]
fn a_large_object_takes_the_last_free_run_wherever_it_is() {
    in_child(&[], || {
        // Many chunks have single free blocks, and only one, which is not the newest, has a run.
        let mut hog = Hog::with_at_least(80 * 62);
        hog.retain(|position| position % 31 != 0 && !(40 * 62..40 * 62 + 16).contains(&position));
        let mut heap = Heap::new();
        Request::Map.failing(0..usize::MAX, || {
            heap.mutate(|m| GcVec::<u8>::try_with_capacity(m, 200 * KIB).map(drop)).unwrap();
        });
    });
}
