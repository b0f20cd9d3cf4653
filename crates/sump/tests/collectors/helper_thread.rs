//! The life of the background thread, seen from a process that has no other heap.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use std::{fs, thread};

use sump::{Collector, Heap};

use crate::child::in_child;
use crate::cycles::{builder, large_ballast, run_to_end_of_cycle, slicing, slide_window};
use crate::load::{KIB, MIB};
use crate::spy::{HELPER, ambush_helper, wait_until};

fn helped() -> impl Iterator<Item = Collector> {
    slicing().filter(|&collector| collector != Collector::Incremental)
}

fn threads() -> Vec<PathBuf> {
    fs::read_dir("/proc/self/task").unwrap().map(|task| task.unwrap().path()).collect()
}

fn helper() -> Option<PathBuf> {
    let is_helper = |name: String| name.trim_end() == HELPER;
    threads().into_iter().find(|task| fs::read_to_string(task.join("comm")).is_ok_and(is_helper))
}

/// A heap whose helper is in a call to `trace`, which it leaves when `may_go_on` says so.
fn in_mid_trace(collector: Collector, may_go_on: fn() -> bool) -> (Heap, impl Sized) {
    let mut heap = builder(collector, 2).build().unwrap();
    let ballast = large_ballast(&mut heap);
    let burrow = ambush_helper(&mut heap, move || wait_until("the helper may go on", may_go_on));
    (heap, (ballast, burrow))
}

#[test]
fn no_thread_is_started_by_incremental_or_with_one_marking_thread() {
    for (collector, allowed) in helped().map(|it| (it, 1)).chain([(Collector::Incremental, 4)]) {
        in_child(&[], || {
            let (before, mut heap) = (threads(), builder(collector, allowed).build().unwrap());
            slide_window(&mut heap, 64 * MIB, 64 * KIB);
            heap.collect();
            assert!(heap.stats().major_collections > 1);
            assert_eq!((threads(), heap.stats().background_cpu), (before, Duration::ZERO));
        });
    }
}

#[test]
fn a_small_heap_starts_no_thread() {
    in_child(&[], || {
        let (before, mut heap) = (threads(), builder(Collector::Concurrent, 2).build().unwrap());
        heap.start_collection();
        run_to_end_of_cycle(&mut heap);
        assert_eq!(threads(), before);
    });
}

#[test]
fn dropping_a_heap_in_mid_cycle_leaves_no_thread() {
    static IS_DROPPING: AtomicBool = AtomicBool::new(false);
    for collector in helped() {
        in_child(&[], || {
            let before = threads();
            let (heap, _kept) = in_mid_trace(collector, || IS_DROPPING.load(Relaxed));
            assert!(helper().is_some());
            IS_DROPPING.store(true, Relaxed);
            drop(heap);
            // The kernel lists a thread for a moment after it has been joined.
            wait_until("the helper has gone", || threads() == before);
        });
    }
}

#[test]
fn a_process_exits_cleanly_while_its_helper_is_marking() {
    for collector in helped() {
        in_child(&[], || std::mem::forget(in_mid_trace(collector, || false)));
    }
}

#[test]
fn the_helper_of_an_idle_heap_sleeps_and_is_never_woken() {
    for collector in helped() {
        in_child(&[], || {
            let _idle = in_mid_trace(collector, || true);
            let status = helper().unwrap().join("status");
            let activity = || {
                let status = fs::read_to_string(&status).unwrap();
                let lines = status.lines().filter(|it| it.contains("State") || it.contains("ctxt"));
                String::from_iter(lines)
            };
            wait_until("the helper stays asleep", || {
                let before = activity();
                thread::sleep(Duration::from_millis(150));
                before.contains("sleeping") && activity() == before
            });
        });
    }
}

#[test]
fn cycles_run_when_no_thread_can_be_started() {
    for collector in helped() {
        // No such stack can be mapped. The test harness falls back on its main thread.
        in_child(&[("RUST_MIN_STACK", "1000000000000000000".as_ref())], || {
            assert!(thread::Builder::new().spawn(|| ()).is_err());
            let mut heap = builder(collector, 2).build().unwrap();
            assert!(slide_window(&mut heap, 128 * MIB, 64 * KIB) < 64 * MIB);
            heap.collect();
            assert_eq!((helper(), heap.stats().live_bytes), (None, 0));
        });
    }
}
