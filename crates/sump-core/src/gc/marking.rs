//! Marking while the program runs: in slices at safepoints, and on a helper if there is one.
//!
//! Marking is over at a safepoint at which the roots have been scanned, the helper is done, and the
//! heap's own thread has drained what the [barrier](Snapshot) shaded. Weak cells are then decided
//! on that thread alone.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::exchange::Exchange;
use super::helper::Signals;
use super::marker::Packet;
use super::{Helper, Marker, Progress, Reach, RootTable, Snapshot, Steps, WeakList, WeakPass};
use crate::object::Rules;
use crate::space::{Exclusive, Shared};

/// How much the helper does between looks at the exchange.
const BURST: usize = 2048;
const LONG_LIST: usize = 8192;

struct Background {
    exchange: Exchange<Packet>,
    rules: Rules,
    steps: AtomicUsize,
    marked: AtomicU64,
}

enum Phase {
    /// With the number of chunks of roots that have been scanned.
    Roots(usize),
    Trace,
    Weak(Box<WeakPass>),
}

/// The marking of one cycle.
pub struct Marking {
    phase: Phase,
    marker: Marker,
    /// Nothing when there is no helper.
    background: Option<Arc<Background>>,
}

impl Marking {
    /// Takes the snapshot. With `only_armed`, every cell in it is armed.
    ///
    /// # Safety
    ///
    /// This is a safepoint. Every object is old and unmarked, and until marking is over none moves
    /// or is freed, and each new old one is marked.
    pub unsafe fn begin(
        snapshot: &Snapshot,
        roots: &RootTable,
        only_armed: bool,
        helped: bool,
    ) -> Self {
        let rules = snapshot.begin(only_armed);
        roots.watch(true);
        let (steps, marked) = Default::default();
        let background = helped
            .then(|| Arc::new(Background { exchange: Exchange::new(), rules, steps, marked }));
        Marking { phase: Phase::Roots(0), marker: Marker::new(rules), background }
    }

    /// The phase's name.
    pub fn phase(&self) -> &'static str {
        match &self.phase {
            Phase::Roots(_) => "roots",
            Phase::Trace => "mark",
            Phase::Weak(pass) if pass.is_resolving() => "ephemerons",
            Phase::Weak(_) => "weak",
        }
    }

    /// The steps that the helper has done.
    pub fn background_steps(&self) -> usize {
        self.background.as_ref().map_or(0, |background| background.steps.load(Relaxed))
    }

    /// Whether the helper has work, so that marking advances with no slices.
    pub fn is_helped(&self) -> bool {
        matches!(self.phase, Phase::Trace)
            && self.background.as_ref().is_some_and(|background| !background.exchange.is_done())
    }

    /// The objects that both threads have marked since the last call.
    pub fn take_marked(&mut self) -> u64 {
        let helped =
            self.background.as_ref().map_or(0, |background| background.marked.swap(0, Relaxed));
        helped + std::mem::take(&mut self.marker.marked)
    }

    /// The finished trace.
    pub fn finish(self) -> Marker {
        self.marker
    }

    /// Does a slice on this thread. It returns after each phase, with steps to spare.
    ///
    /// # Safety
    ///
    /// This is a safepoint of the heap that the parts belong to, and its nursery is empty.
    pub unsafe fn advance(
        &mut self,
        snapshot: &Snapshot,
        roots: &RootTable,
        weak: &WeakList,
        steps: &mut Steps,
    ) -> Progress {
        self.gather(snapshot, roots);
        // SAFETY: the caller's promise, and that of `begin`.
        unsafe {
            match &mut self.phase {
                // Tracing what the roots have listed so far keeps the work list short.
                Phase::Roots(_)
                    if self.background.is_none()
                        && self.marker.scanner.objects.len() > LONG_LIST =>
                {
                    self.marker.drain::<Exclusive>(steps, |_| {});
                }
                Phase::Roots(chunk) => {
                    if roots.scan(chunk, steps, |slot| self.marker.follow(slot)) {
                        roots.watch(false);
                        self.phase = Phase::Trace;
                    }
                }
                Phase::Trace => match self.trace(steps) {
                    Progress::Done => self.phase = Phase::Weak(Box::new(WeakPass::major(weak))),
                    unfinished => return unfinished,
                },
                Phase::Weak(pass) => {
                    if pass.advance(weak, &mut self.marker, steps) {
                        snapshot.end();
                        return Progress::Done;
                    }
                    if !pass.is_resolving() {
                        snapshot.condemn();
                    }
                }
            }
        }
        Progress::Working
    }

    /// Ends a safepoint: gives the helper all the marking that is left.
    pub fn delegate(&mut self, snapshot: &Snapshot, roots: &RootTable, helper: &Helper) {
        self.gather(snapshot, roots);
        if !matches!(self.phase, Phase::Weak(_))
            && let Some(background) = &self.background
            && let Some(packet) = self.marker.take_all()
            && background.exchange.give(packet)
        {
            let background = Arc::clone(background);
            // SAFETY: the promise of `begin`. The heap stops its helper before it frees anything.
            helper.submit(move |signals| unsafe { background.help(signals) });
        }
    }

    fn gather(&mut self, snapshot: &Snapshot, roots: &RootTable) {
        snapshot.drain_into(&mut self.marker.scanner.objects);
        roots.drain_dropped_into(&mut self.marker.scanner.objects);
    }

    unsafe fn trace(&mut self, steps: &mut Steps) -> Progress {
        // SAFETY: as for `advance`. Marks are shared exactly when there is a helper.
        unsafe {
            let Some(background) = &self.background else {
                return Progress::done_if(self.marker.drain::<Exclusive>(steps, |_| {}));
            };
            while self.marker.drain::<Shared>(steps, |_| {}) {
                match background.exchange.steal() {
                    Some(packet) => self.marker.absorb(packet),
                    None if background.exchange.is_done() => return Progress::Done,
                    None => return Progress::Waiting,
                }
            }
        }
        Progress::Working
    }
}

impl Background {
    unsafe fn help(&self, signals: &Signals) {
        let mut marker = Marker::new(self.rules);
        while let Some(packet) = self.exchange.next() {
            marker.absorb(packet);
            loop {
                let mut steps = Steps::new(BURST);
                // SAFETY: the caller's promise.
                let is_dry = unsafe { marker.drain::<Shared>(&mut steps, |_| {}) };
                self.steps.fetch_add(BURST - steps.left(), Relaxed);
                self.marked.fetch_add(std::mem::take(&mut marker.marked), Relaxed);
                // Another task may take milliseconds, in which the program may need this work.
                if is_dry || signals.is_interrupted() {
                    break;
                }
                self.exchange.offer(|| marker.split());
            }
            self.exchange.put_down(marker.take_all());
            if !signals.proceed() {
                return;
            }
        }
    }
}
