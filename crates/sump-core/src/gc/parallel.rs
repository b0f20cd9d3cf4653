//! Marking on several threads, with work stealing.
//!
//! A worker's stack is private, so pushing and popping cost no synchronisation. Between bursts it
//! puts the bottom half, the oldest and so the largest tasks, on its *shelf* if that is empty. A
//! worker that runs dry takes its own shelf back, or steals another's. Marking ends when no worker
//! is busy and no shelf is full.

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use super::helper::tracing_thread;
use super::marker::Packet;
use super::{Marker, Scan, Steps};
use crate::object::Rules;
use crate::os::thread_cpu_time;
use crate::space::Shared;

const BURST: Steps = Steps::new(1024);
/// How often an idle worker yields before it starts to sleep between attempts.
const YIELDS: usize = 200;
const NAP: Duration = Duration::from_micros(50);

#[repr(align(128))]
struct Shelf<S: Scan>(Mutex<Option<Packet<S>>>);

impl<S: Scan> Shelf<S> {
    fn lock(&self) -> MutexGuard<'_, Option<Packet<S>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What the threads that mark together share. It starts none, and can be used again.
pub struct Team<S: Scan> {
    shelves: Vec<Shelf<S>>,
    /// Busy workers plus full shelves. A thief takes over the count of the shelf that it empties.
    outstanding: AtomicUsize,
    /// A `trace` has panicked, so `outstanding` will never reach zero.
    failed: AtomicBool,
}

/// Finishes `marker`'s work with up to `threads - 1` helpers; with none if none can start.
///
/// # Safety
///
/// As for [`Marker::mark_from`].
pub(super) unsafe fn finish(marker: &mut Marker, threads: usize) {
    let team = &Team::new(threads);
    thread::scope(|scope| {
        let start_helper = |index| {
            let help = move || {
                let mut marker = Marker::new(Rules::default());
                // SAFETY: the caller's promise.
                unsafe { team.help(index, &mut marker, |_| {}) };
                (marker.marked, thread_cpu_time().unwrap_or_default())
            };
            tracing_thread("sump-marker")?.spawn_scoped(scope, help).ok()
        };
        let mut helpers = Vec::new();
        // SAFETY: the caller's promise.
        unsafe {
            team.lead(marker, || {
                helpers.extend((1..threads).map_while(start_helper));
                !helpers.is_empty()
            });
        }
        for helper in helpers {
            let (marked, cpu) = helper.join().unwrap_or_else(|panic| resume_unwind(panic));
            marker.marked += marked;
            marker.helper_cpu += cpu;
        }
    });
}

impl<S: Scan> Team<S> {
    /// A team for a leader, and helpers numbered from 1 to `threads - 1`.
    pub fn new(threads: usize) -> Self {
        Team {
            shelves: (0..threads).map(|_| Shelf(Mutex::new(None))).collect(),
            outstanding: AtomicUsize::new(0),
            failed: AtomicBool::new(false),
        }
    }

    /// Finishes `marker`'s work. `summon` has threads call [`help`](Self::help), and says whether
    /// any will. One that comes late is not waited for.
    ///
    /// # Safety
    ///
    /// What is listed can be scanned, on any thread, and no other thread is marking.
    pub unsafe fn lead(&self, marker: &mut Marker<S>, summon: impl FnOnce() -> bool) {
        self.outstanding.store(1, SeqCst);
        // SAFETY: the caller's promise.
        unsafe {
            if summon() {
                return self.work(0, marker, |_| {});
            }
            marker.mark_alone(Steps::UNLIMITED);
        }
        self.outstanding.store(0, SeqCst);
    }

    /// Shares the leader's work until it is done, or returns at once if there is none. `prepare`
    /// is called with each share: a helper that misses the end of one trace joins the next.
    ///
    /// # Safety
    ///
    /// `marker` has no work of its own, and scans as the leader's does.
    pub unsafe fn help(
        &self,
        index: usize,
        marker: &mut Marker<S>,
        mut prepare: impl FnMut(&mut S),
    ) {
        if self.steal(index, marker) {
            prepare(&mut marker.scanner);
            // SAFETY: the leader's promise.
            unsafe { self.work(index, marker, prepare) };
        }
    }

    /// Marks until no worker has anything left. The worker is counted as busy on entry.
    ///
    /// # Safety
    ///
    /// As for [`lead`](Self::lead), but that the team's other workers may be marking.
    unsafe fn work(&self, index: usize, marker: &mut Marker<S>, mut prepare: impl FnMut(&mut S)) {
        struct FailOnUnwind<'a>(&'a AtomicBool);
        impl Drop for FailOnUnwind<'_> {
            fn drop(&mut self) {
                self.0.store(true, SeqCst);
            }
        }

        let guard = FailOnUnwind(&self.failed);
        loop {
            // SAFETY: the caller's promise, and shared marking sets its bits atomically.
            while !unsafe { marker.drain::<Shared>(&mut { BURST }, |_| {}) } {
                self.offer(index, marker);
            }
            self.outstanding.fetch_sub(1, SeqCst);
            if !self.steal(index, marker) {
                return std::mem::forget(guard);
            }
            prepare(&mut marker.scanner);
        }
    }

    fn offer(&self, index: usize, marker: &mut Marker<S>) {
        let mut shelf = self.shelves[index].lock();
        if shelf.is_none()
            && let Some(packet) = marker.split()
        {
            self.outstanding.fetch_add(1, SeqCst);
            *shelf = Some(packet);
        }
    }

    /// Waits for a packet, and returns false if none will come.
    fn steal(&self, index: usize, marker: &mut Marker<S>) -> bool {
        let (before, from_own) = self.shelves.split_at(index);
        let mut attempts = 0;
        while self.outstanding.load(SeqCst) > 0 && !self.failed.load(SeqCst) {
            if let Some(packet) =
                from_own.iter().chain(before).find_map(|shelf| shelf.lock().take())
            {
                marker.absorb(packet);
                return true;
            }
            attempts += 1;
            if attempts < YIELDS { thread::yield_now() } else { thread::sleep(NAP) }
        }
        false
    }
}
