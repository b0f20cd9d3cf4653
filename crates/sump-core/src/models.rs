//! Loom models of the protocols between a heap's thread and its helper.
//!
//! Run with `RUSTFLAGS="--cfg loom" cargo test -p sump-core --lib models`. Loom tries every
//! interleaving, and fails on any access to an `UnsafeCell` that the protocol does not order.

use loom::cell::UnsafeCell;
use loom::sync::Arc;
use loom::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use loom::thread;

use crate::gc::exchange::Exchange;
use crate::object::{CellState, CopyLock, Epoch, Quiet};

#[test]
fn marking_is_not_over_until_every_packet_has_been_done_once() {
    loom::model(|| {
        let shared = Arc::new((Exchange::new(), AtomicUsize::new(0)));
        let mut jobs = Vec::new();
        for packet in [2, 1] {
            if shared.0.give(packet) {
                let shared = Arc::clone(&shared);
                jobs.push(thread::spawn(move || {
                    while let Some(mut packet) = shared.0.next() {
                        shared
                            .0
                            .offer(|| (packet > 1).then(|| std::mem::replace(&mut packet, 1) - 1));
                        shared.1.fetch_add(packet, Relaxed);
                        shared.0.put_down(None);
                    }
                }));
            }
        }
        loop {
            match shared.0.steal() {
                Some(packet) => _ = shared.1.fetch_add(packet, Relaxed),
                None if shared.0.is_done() => break,
                None => thread::yield_now(),
            }
        }
        assert_eq!(shared.1.load(Relaxed), 3);
        jobs.into_iter().for_each(|job| job.join().unwrap());
    });
}

#[test]
fn a_cell_is_scanned_exactly_once_and_before_it_is_written() {
    loom::model(|| {
        let epoch = Epoch::default();
        let quiet = Quiet::scanned_in(epoch);
        let cell = Arc::new((CellState::default(), UnsafeCell::new(7)));
        let scan = move |cell: &(CellState, UnsafeCell<i32>), waits| {
            let claim = cell.0.claim(epoch, false, waits)?;
            // SAFETY: loom checks it.
            let seen = cell.1.with(|contents| unsafe { *contents });
            claim.finish();
            Some(seen)
        };
        let marker = thread::spawn({
            let cell = Arc::clone(&cell);
            move || scan(&cell, false)
        });
        let mut shaded = None;
        if !cell.0.is(quiet) {
            shaded = scan(&cell, true);
            cell.0.settle(quiet);
        }
        // SAFETY: loom checks it.
        cell.1.with_mut(|contents| unsafe { *contents = 8 });
        assert_eq!(marker.join().unwrap().xor(shaded), Some(7));
    });
}

#[test]
fn an_object_is_copied_once_and_is_whole_for_both_threads() {
    loom::model(|| {
        let object = Arc::new((CopyLock::default(), UnsafeCell::new(0)));
        let load = |object: &(CopyLock, UnsafeCell<i32>)| {
            // SAFETY: loom checks both accesses.
            unsafe {
                object.0.once(|| object.1.with_mut(|copy| *copy += 1));
                object.1.with(|copy| *copy)
            }
        };
        let helper = thread::spawn({
            let object = Arc::clone(&object);
            move || load(&object)
        });
        assert_eq!((load(&object), helper.join().unwrap()), (1, 1));
    });
}
