//! The slow paths: refilling the allocation window, and running and timing collections.

use std::cell::Cell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use sump_core::gc::{self, Destructors, RootTable};
use sump_core::object::{Footprint, Object};
use sump_core::page::{self, Reservation};
use sump_core::space::Occupancy;

use super::allocator::Allocator;
use super::error::Refusal;
use super::{AllocError, HeapState};
use crate::collectors::{Algorithm, Context, Counters, Event, Request, Settings};
use crate::report::{Elapsed, Log, Stopwatch};
use crate::{Collector, Pauses, Stats, VerifyError};

/// Counting that takes less time than this is not worth a line in the log.
const WORTH_LOGGING: Duration = Duration::from_micros(100);

/// Why the program has stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    /// A `mutate` call has ended with work due.
    Safepoint,
    /// It has asked for this.
    Program(Request),
    /// It has this much time to spare.
    Idle(Duration),
}

/// A stop of the program that is being timed.
pub(super) struct Stop {
    /// Whether the program asked for it, so that it is no pause.
    is_voluntary: bool,
    stopwatch: Stopwatch,
    /// The greatest thing done so far.
    event: Event,
}

pub(super) struct Runtime {
    pub allocator: Allocator,
    /// The last allocation that was refused since the last collection.
    pub refusal: Option<AllocError>,
    /// The program has asked for a complete collection at the next safepoint.
    pub requested: bool,
    algorithm: Box<dyn Algorithm>,
    settings: Settings,
    reservation: Reservation,
    /// Time spent on collection during the current `mutate` call.
    paused: Duration,
    counters: Counters,
    minor_collections: u64,
    major_collections: u64,
    /// Boxed, so that a heap that has had none is small.
    pauses: Option<Box<Pauses>>,
    collect_time: Duration,
    log: Option<Box<Log>>,
}

impl Runtime {
    pub fn new(collector: Collector, settings: Settings, log: Option<Box<Log>>) -> Self {
        let algorithm = (collector.family().create)(&settings);
        Runtime {
            allocator: Allocator::new(algorithm.first_budget(&settings), settings.limit),
            refusal: None,
            requested: false,
            algorithm,
            settings,
            reservation: Reservation::default(),
            paused: Duration::ZERO,
            counters: Counters::default(),
            minor_collections: 0,
            major_collections: 0,
            pauses: None,
            collect_time: Duration::ZERO,
            log,
        }
    }

    /// Whether the next safepoint has work, if only to record a pause.
    #[inline]
    pub fn is_due(&self) -> bool {
        self.wants_collection() || !self.paused.is_zero()
    }

    #[inline]
    fn wants_collection(&self) -> bool {
        self.allocator.is_due() || self.refusal.is_some() || self.requested || self.settings.stress
    }

    /// Takes memory for an object that missed the window, or records why it cannot.
    #[inline]
    pub fn allocate(&mut self, footprint: Footprint) -> Option<Object> {
        let bytes = footprint.padded();
        if bytes > self.allocator.room() {
            self.refusal = Some(AllocError(Refusal::Limit { bytes, limit: self.settings.limit }));
            return None;
        }
        let buffer = &mut self.allocator.buffer;
        let object = (if footprint.is_large() { None } else { buffer.bump(footprint) })
            .or_else(|| self.algorithm.allocate(buffer, footprint, &mut self.paused));
        match object {
            Some(_) => self.allocator.recent += bytes,
            None => self.refusal = Some(AllocError(Refusal::System { bytes })),
        }
        object
    }

    /// Counts `bytes` outside the heap, and returns the total that they were added to.
    pub fn charge(&mut self, bytes: usize) -> Result<Rc<Cell<usize>>, AllocError> {
        self.allocator.charge(bytes).ok_or_else(|| {
            *self.refusal.insert(AllocError(Refusal::Limit { bytes, limit: self.settings.limit }))
        })
    }

    /// Decides what to ask of the collector, if anything, and starts the clock.
    pub fn stop(&mut self, cause: Cause, heap: &HeapState) -> Option<(Request, Stop)> {
        self.paused += heap.snapshot.take_time();
        let is_voluntary = cause != Cause::Safepoint || self.requested;
        let usage = self.allocator.usage();
        let must_count = heap.collector.properties().frees_promptly
            && (usage.allocated > 0 || heap.has_changed());
        let request = match cause {
            Cause::Idle(time) if time.is_zero() => None,
            Cause::Idle(time) if self.algorithm.has_idle_work(&usage, time) => {
                Some(Request::Idle(Instant::now().checked_add(time)))
            }
            Cause::Idle(_) => must_count.then_some(Request::Due),
            Cause::Program(request) => Some(request),
            _ if self.requested || self.refusal.is_some() => Some(Request::Complete),
            _ => (must_count || self.wants_collection() || heap.has_long_logs())
                .then_some(Request::Due),
        };
        if request.is_none() || is_voluntary {
            self.record_pause(Elapsed::default());
        }
        if request == Some(Request::Complete) {
            (self.refusal, self.requested) = (None, false);
        }
        let request = request?;
        let stopwatch =
            Stopwatch::start(request == Request::Due && self.algorithm.is_brief(&usage));
        Some((request, Stop { is_voluntary, stopwatch, event: Event::Nothing }))
    }

    pub fn phase(&self) -> &'static str {
        self.algorithm.phase()
    }

    pub fn halt(&mut self) {
        self.algorithm.halt();
    }

    /// # Safety
    ///
    /// The heap whose `destructors` these are is being dropped, and has been halted.
    pub unsafe fn destroy_all(&mut self, destructors: &Destructors) {
        // SAFETY: the caller's promise.
        unsafe {
            self.algorithm.destroy_unlisted(destructors);
            destructors.destroy_all();
        }
    }

    /// # Safety
    ///
    /// The runtime is `heap`'s, and the program holds no reference into it.
    pub unsafe fn collect(&mut self, heap: &HeapState, request: Request, stop: &mut Stop) {
        if let Some(log) = &self.log {
            let (live_bytes, committed_bytes) = self.sizes();
            log.before_event(live_bytes, committed_bytes);
        }
        let usage = self.allocator.usage();
        // Half of the goal, which leaves room for a slice's last burst and for sweeping.
        let deadline = match request {
            Request::Idle(deadline) => deadline,
            _ => Instant::now().checked_add(self.settings.pause_goal / 2),
        };
        let mut cx = Context {
            roots: &heap.roots,
            pins: heap.pins.get().map(|pins| &**pins),
            writes: &heap.writes,
            snapshot: &heap.snapshot,
            weak: &heap.weak,
            destructors: &heap.destructors,
            external: self.allocator.external.as_deref(),
            settings: &self.settings,
            counters: &mut self.counters,
            buffer: &mut self.allocator.buffer,
            usage,
            calls: heap.calls(),
            deadline,
        };
        // SAFETY: the caller's promise.
        let outcome = unsafe { self.algorithm.collect(&mut cx, request) };
        self.allocator.restart(outcome.live_bytes, outcome.budget);
        self.reservation.set(if request == Request::Complete { 0 } else { outcome.working_set });
        if request == Request::Complete {
            page::trim()
        } else {
            self.algorithm.tend_pool(&self.settings)
        }
        stop.event = stop.event.max(outcome.event);
        if self.settings.stress {
            // SAFETY: the caller's promise.
            unsafe { self.verify(&heap.roots) }.unwrap_or_else(|error| panic!("{error}"));
        }
    }

    /// Records a stop that is over, and returns whether it did anything.
    pub fn restart(&mut self, stop: Stop, heap: &HeapState) -> bool {
        let elapsed = stop.stopwatch.stop();
        if stop.is_voluntary {
            self.collect_time += elapsed.wall;
        }
        let is_pause = !stop.is_voluntary && heap.collector.properties().frees_garbage;
        self.record_pause(if is_pause { elapsed } else { Elapsed::default() });
        self.minor_collections += u64::from(stop.event == Event::Minor);
        self.major_collections += u64::from(stop.event == Event::Major);

        let name = match stop.event {
            Event::Nothing => return false,
            _ if stop.is_voluntary => "collect",
            Event::Counts if elapsed.wall < WORTH_LOGGING => return true,
            Event::Counts | Event::Slice => "slice",
            Event::Minor => "minor",
            Event::Major => "major",
        };
        if let Some(log) = &self.log {
            log.event(name, elapsed, &self.stats(heap.calls()), || self.occupancy());
        }
        #[cfg(feature = "tracing")]
        crate::report::emit_collection(heap.collector, name, elapsed, || self.stats(heap.calls()));
        true
    }

    /// Ends this call's pause, of which `stopped` was at its safepoint.
    fn record_pause(&mut self, mut stopped: Elapsed) {
        stopped += Elapsed::busy(std::mem::take(&mut self.paused));
        if !stopped.wall.is_zero() {
            self.pauses.get_or_insert_default().record(stopped);
        }
    }

    /// # Safety
    ///
    /// `roots` are this heap's, and the program holds no reference into it.
    pub unsafe fn verify(&self, roots: &RootTable) -> Result<(), VerifyError> {
        let mut extents = Vec::new();
        self.algorithm.spaces(&mut |space| space.extents(&mut extents));
        // SAFETY: the caller's promise, and the spaces own their extents.
        unsafe { gc::verify(roots, extents) }
    }

    pub fn stats(&self, mutate_calls: u64) -> Stats {
        let mut counters = self.counters;
        self.algorithm.add_background_work(&mut counters);
        let (live_bytes, committed_bytes) = self.sizes();
        Stats {
            live_bytes,
            committed_bytes,
            external_bytes: self.allocator.external_bytes(),
            free_bytes: self.algorithm.free_bytes().min(committed_bytes - live_bytes),
            allocated_bytes: self.allocator.total(),
            moved_bytes: counters.moved_bytes,
            promoted_bytes: counters.promoted_bytes,
            traced_objects: counters.traced_objects,
            count_updates: counters.count_updates,
            minor_collections: self.minor_collections,
            major_collections: self.major_collections,
            mutate_calls,
            pauses: self.pauses.as_deref().unwrap_or(&Pauses::default()).over(mutate_calls),
            collect_time: self.collect_time,
            background_cpu: counters.background_cpu,
        }
    }

    pub fn log_totals(&self, mutate_calls: u64) {
        if let Some(log) = &self.log {
            log.totals(&self.stats(mutate_calls), || self.occupancy());
        }
    }

    /// The live and the committed bytes. A sweep in slices frees pages before it has counted the
    /// survivors, and what was in those pages is not live.
    fn sizes(&self) -> (usize, usize) {
        let mut committed = 0;
        self.algorithm.spaces(&mut |space| committed += space.committed_bytes());
        (self.allocator.live().min(committed), committed)
    }

    #[cold]
    fn occupancy(&self) -> Occupancy {
        let mut map = Occupancy::default();
        self.algorithm.spaces(&mut |space| space.occupancy(&mut map));
        map.vacate(self.allocator.buffer.start().addr(), self.allocator.buffer.len());
        map
    }
}
