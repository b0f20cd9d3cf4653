//! The slow paths: refilling the allocation window, and running and timing collections.

use std::time::Duration;

use sump_core::gc::{self, RootTable};
use sump_core::object::{Footprint, Object};
use sump_core::page::{self, Reservation};

use super::allocator::Allocator;
use super::error::Refusal;
use super::{AllocError, HeapState};
use crate::collectors::{Algorithm, Context, Counters, Event, Request, Settings};
use crate::report::{Elapsed, Log, Stopwatch};
use crate::{Collector, Pauses, Stats, VerifyError};

/// Why the program has stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    /// A `mutate` call has ended with work due.
    Safepoint,
    /// It called `collect`.
    Program,
}

pub(super) struct Runtime {
    pub allocator: Allocator,
    /// The last allocation that was refused since the last collection.
    pub refusal: Option<AllocError>,
    algorithm: Box<dyn Algorithm>,
    settings: Settings,
    reservation: Reservation,
    /// Time spent on collection during the current `mutate` call.
    paused: Duration,
    counters: Counters,
    minor_collections: u64,
    major_collections: u64,
    pauses: Pauses,
    collect_time: Duration,
    log: Option<Log>,
}

impl Runtime {
    pub fn new(collector: Collector, settings: Settings, log: Option<Log>) -> Self {
        let algorithm = (collector.family().create)();
        Runtime {
            allocator: Allocator::new(algorithm.first_budget(settings.limit), settings.limit),
            refusal: None,
            algorithm,
            settings,
            reservation: Reservation::default(),
            paused: Duration::ZERO,
            counters: Counters::default(),
            minor_collections: 0,
            major_collections: 0,
            pauses: Pauses::default(),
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
        self.allocator.is_due() || self.refusal.is_some() || self.settings.stress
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

    /// # Safety
    ///
    /// The runtime is `heap`'s, and the program holds no reference into it.
    pub unsafe fn safepoint(&mut self, heap: &HeapState, cause: Cause) {
        let mut pause = Elapsed::busy(std::mem::take(&mut self.paused));
        if cause == Cause::Safepoint && !self.wants_collection() {
            return self.pauses.record(pause);
        }
        let stopwatch = Stopwatch::start();
        // SAFETY: the caller's promise.
        let event = unsafe { self.collect(heap, cause) };
        let elapsed = stopwatch.stop();

        let name = match (event, cause) {
            (Event::Nothing, _) => None,
            (_, Cause::Program) => Some("collect"),
            (Event::Minor, _) => Some("minor"),
            (Event::Major, _) => Some("major"),
        };
        match cause {
            Cause::Program => self.collect_time += elapsed.wall,
            Cause::Safepoint if event != Event::Nothing => pause += elapsed,
            Cause::Safepoint => {}
        }
        self.pauses.record(pause);
        if let (Some(log), Some(name)) = (&self.log, name) {
            log.event(name, elapsed, &self.stats(heap.calls()));
        }
        if self.settings.stress {
            // SAFETY: the caller's promise.
            unsafe { self.verify(&heap.roots) }.unwrap_or_else(|error| panic!("{error}"));
        }
    }

    unsafe fn collect(&mut self, heap: &HeapState, cause: Cause) -> Event {
        let complete = self.refusal.take().is_some() || cause == Cause::Program;
        let mut cx = Context {
            roots: &heap.roots,
            writes: &heap.writes,
            destructors: &heap.destructors,
            settings: &self.settings,
            counters: &mut self.counters,
            buffer: &mut self.allocator.buffer,
            live_bytes: self.allocator.survived,
            allocated: self.allocator.recent,
        };
        let request = if complete { Request::Complete } else { Request::Due };
        // SAFETY: as for `safepoint`.
        let outcome = unsafe { self.algorithm.collect(&mut cx, request) };
        self.allocator.restart(outcome.live_bytes, outcome.budget);
        self.reservation.set(if complete { 0 } else { outcome.working_set });
        page::trim();
        self.minor_collections += u64::from(outcome.event == Event::Minor);
        self.major_collections += u64::from(outcome.event == Event::Major);
        outcome.event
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
        let mut committed_bytes = 0;
        self.algorithm.spaces(&mut |space| committed_bytes += space.committed_bytes());
        Stats {
            live_bytes: self.allocator.live(),
            committed_bytes,
            free_bytes: self.algorithm.free_bytes(),
            allocated_bytes: self.allocator.total(),
            moved_bytes: self.counters.moved_bytes,
            promoted_bytes: self.counters.promoted_bytes,
            traced_objects: self.counters.traced_objects,
            minor_collections: self.minor_collections,
            major_collections: self.major_collections,
            mutate_calls,
            pauses: self.pauses.over(mutate_calls),
            collect_time: self.collect_time,
            background_cpu: self.counters.background_cpu,
        }
    }

    pub fn log_totals(&self, mutate_calls: u64) {
        if let Some(log) = &self.log {
            log.totals(&self.stats(mutate_calls));
        }
    }
}
