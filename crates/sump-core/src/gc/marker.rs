//! The marking loop.
//!
//! An edge's target is prefetched and pushed unexamined (Garner, Blackburn and Frampton, ISMM
//! 2007). Targets leave the stack in batches, oldest first, so by the time one is tested, marked
//! and scanned, its cache line has had a whole batch's time to arrive.

use std::time::Duration;

use super::batch::Batch;
use super::{Reach, RootTable, Steps, parallel};
use crate::object::{Deferred, Object, Rules, Scanner, Slot};
use crate::space::{Exclusive, MarkAccess, is_marked};

const BATCH: usize = 32;
/// What scanning one grain of a long sequence costs.
pub(super) const GRAIN_STEPS: usize = 64;
/// How many edges one thread follows before helpers are worth starting.
const SOLO: Steps = Steps::new(50_000);

/// The most objects that one split moves.
const LARGEST_PACKET: usize = 4096;

/// Work that passes from one marker to another.
pub(super) struct Packet {
    objects: Vec<Object>,
    deferred: Vec<Deferred>,
}

/// Marks objects without moving them. Its work list is explicit, so depth is no limit.
pub struct Marker {
    pub(super) scanner: Scanner,
    /// The objects marked so far.
    pub marked: u64,
    /// The processor time of the threads that have helped.
    pub helper_cpu: Duration,
}

impl Marker {
    pub(super) fn new(rules: Rules) -> Self {
        Marker { scanner: Scanner::new(rules), marked: 0, helper_cpu: Duration::ZERO }
    }

    /// Splits off the bottom half of the work: the oldest tasks, and so the largest.
    pub(super) fn split(&mut self) -> Option<Packet> {
        let Scanner { objects, deferred, .. } = &mut self.scanner;
        // Closing the gap at the bottom of a very long stack would cost more than the packet.
        let spare = match objects.len() {
            long if long > 2 * LARGEST_PACKET => long - LARGEST_PACKET..long,
            short => 0..short / 2,
        };
        (objects.len() + deferred.len() >= 2).then(|| Packet {
            objects: objects.drain(spare).collect(),
            deferred: deferred.drain(..deferred.len().div_ceil(2)).collect(),
        })
    }

    /// Gives up all the work, if there is any.
    pub(super) fn take_all(&mut self) -> Option<Packet> {
        let Scanner { objects, deferred, .. } = &mut self.scanner;
        (objects.len() + deferred.len() > 0).then(|| Packet {
            objects: std::mem::take(objects),
            deferred: std::mem::take(deferred),
        })
    }

    pub(super) fn absorb(&mut self, mut packet: Packet) {
        if packet.objects.len() > self.scanner.objects.len() {
            std::mem::swap(&mut packet.objects, &mut self.scanner.objects);
        }
        self.scanner.objects.append(&mut packet.objects);
        self.scanner.deferred.append(&mut packet.deferred);
    }

    /// Marks all that `roots` reach, on up to `threads` threads.
    ///
    /// # Safety
    ///
    /// Every reachable object is in a block, and the program holds no reference into the heap.
    pub unsafe fn mark_from(roots: &RootTable, threads: usize) -> Marker {
        let mut marker = Marker::new(Rules::default());
        let mut steps = if threads > 1 { SOLO } else { Steps::UNLIMITED };
        // SAFETY: the caller's promise, and a root's slot holds an edge.
        unsafe {
            roots.for_each(|slot| marker.follow(slot));
            if !marker.drain::<Exclusive>(&mut steps, |_| {}) {
                parallel::finish(&mut marker, threads);
            }
        }
        marker
    }

    /// Follows edges, tells `reached` of each new object, and returns whether no work is left.
    ///
    /// # Safety
    ///
    /// The listed objects are alive and in blocks, and `A` fits the number of marking threads.
    pub(super) unsafe fn drain<A: MarkAccess>(
        &mut self,
        steps: &mut Steps,
        mut reached: impl FnMut(Object),
    ) -> bool {
        let mut batch = Batch::<Object, BATCH>::new();
        while steps.remain() {
            let objects = batch.take(&mut self.scanner.objects);
            steps.spend(objects.len());
            // SAFETY: the caller's promise, which holds for all that a live object points to.
            unsafe {
                if objects.is_empty() {
                    if !self.scanner.resume() {
                        return true;
                    }
                    steps.spend(GRAIN_STEPS);
                }
                A::mark_each(objects, |object, descriptor| {
                    self.marked += 1;
                    reached(object);
                    self.scanner.scan(object, descriptor);
                });
            }
        }
        self.scanner.objects.is_empty() && self.scanner.deferred.is_empty()
    }
}

// SAFETY: an object has been reached exactly when it is marked.
unsafe impl Reach for Marker {
    #[inline]
    unsafe fn survivor(&self, object: Object) -> Option<Object> {
        // SAFETY: the object is in a block.
        unsafe { is_marked(object) }.then_some(object)
    }

    #[inline]
    unsafe fn follow(&mut self, slot: Slot) {
        // SAFETY: the slot holds an edge.
        self.scanner.objects.extend(unsafe { slot.word().target() });
    }

    unsafe fn advance(&mut self, steps: &mut Steps, reached: impl FnMut(Object)) -> bool {
        // SAFETY: no helper is running.
        unsafe { self.drain::<Exclusive>(steps, reached) }
    }
}
