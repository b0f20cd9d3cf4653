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
use super::{Marker, Steps};
use crate::object::Rules;
use crate::os::thread_cpu_time;
use crate::space::{Exclusive, Shared};

const BURST: Steps = Steps::new(1024);
/// How often an idle worker yields before it starts to sleep between attempts.
const YIELDS: usize = 200;
const NAP: Duration = Duration::from_micros(50);

#[derive(Default)]
#[repr(align(128))]
struct Shelf(Mutex<Option<Packet>>);

impl Shelf {
    fn lock(&self) -> MutexGuard<'_, Option<Packet>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Team {
    shelves: Vec<Shelf>,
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
    let team = &Team {
        shelves: (0..threads).map(|_| Shelf::default()).collect(),
        outstanding: AtomicUsize::new(1),
        failed: AtomicBool::new(false),
    };
    thread::scope(|scope| {
        let start_helper = |index| {
            let help = move || {
                let mut marker = Marker::new(Rules::default());
                if team.steal(index, &mut marker) {
                    // SAFETY: the caller's promise.
                    unsafe { team.work(index, &mut marker) };
                }
                (marker.marked, thread_cpu_time().unwrap_or_default())
            };
            tracing_thread("sump-marker").spawn_scoped(scope, help).ok()
        };
        let helpers: Vec<_> = (1..threads).map_while(start_helper).collect();
        // SAFETY: the caller's promise.
        unsafe {
            if helpers.is_empty() {
                marker.drain::<Exclusive>(&mut { Steps::UNLIMITED }, |_| {});
            } else {
                team.work(0, marker);
            }
        }
        for helper in helpers {
            let (marked, cpu) = helper.join().unwrap_or_else(|panic| resume_unwind(panic));
            marker.marked += marked;
            marker.helper_cpu += cpu;
        }
    });
}

impl Team {
    /// Marks until no worker has anything left. The worker is counted as busy on entry.
    unsafe fn work(&self, index: usize, marker: &mut Marker) {
        struct FailOnUnwind<'a>(&'a AtomicBool);
        impl Drop for FailOnUnwind<'_> {
            fn drop(&mut self) {
                self.0.store(true, SeqCst);
            }
        }

        let guard = FailOnUnwind(&self.failed);
        loop {
            // SAFETY: as for `finish`.
            while !unsafe { marker.drain::<Shared>(&mut { BURST }, |_| {}) } {
                self.offer(index, marker);
            }
            self.outstanding.fetch_sub(1, SeqCst);
            if !self.steal(index, marker) {
                return std::mem::forget(guard);
            }
        }
    }

    fn offer(&self, index: usize, marker: &mut Marker) {
        let mut shelf = self.shelves[index].lock();
        if shelf.is_none()
            && let Some(packet) = marker.split()
        {
            self.outstanding.fetch_add(1, SeqCst);
            *shelf = Some(packet);
        }
    }

    /// Waits for a packet, and returns false if none will come.
    fn steal(&self, index: usize, marker: &mut Marker) -> bool {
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
