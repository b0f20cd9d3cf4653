//! The marking loop.
//!
//! An edge's target is prefetched and pushed unexamined (Garner, Blackburn and Frampton, ISMM
//! 2007). Targets leave the stack in batches, oldest first, so by the time one is tested, marked
//! and scanned, its cache line has had a whole batch's time to arrive.

use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use super::batch::Batch;
use super::streak::{Followers, Streak};
use super::{Reach, RootTable, Steps, parallel};
use crate::object::{Deferred, Object, Rules, Scanner, Slot};
use crate::page::WORD;
use crate::space::{Exclusive, MarkAccess, is_marked};

const BATCH: usize = 32;
/// What scanning one grain of a long sequence costs.
pub(super) const GRAIN_STEPS: usize = 64;
/// How many edges one thread follows before helpers are worth starting.
const SOLO: Steps = Steps::new(50_000);

/// The most objects that one split moves.
const LARGEST_PACKET: usize = 4096;

/// How a marker finds an object's edges, and where it lists them.
pub trait Scan {
    /// A target that has not been examined.
    type Target: Copy;
    /// The unscanned rest of a long sequence.
    type Deferred;

    /// The work that is left.
    fn lists(&mut self) -> (&mut Vec<Self::Target>, &mut Vec<Self::Deferred>);

    /// Marks `targets`. Each that this call was the first to mark is shown to `reached`, and scanned.
    ///
    /// # Safety
    ///
    /// They are from the lists, and `A` fits the number of marking threads.
    unsafe fn mark_each<A: MarkAccess>(
        &mut self,
        targets: &[Self::Target],
        reached: impl FnMut(Self::Target),
    );

    /// Scans one grain of a deferred sequence, if there is one.
    ///
    /// # Safety
    ///
    /// The sequences are alive, and have not moved.
    unsafe fn resume(&mut self) -> bool;
}

impl Scan for Scanner {
    type Target = Object;
    type Deferred = Deferred;

    #[inline(always)]
    fn lists(&mut self) -> (&mut Vec<Object>, &mut Vec<Deferred>) {
        (&mut self.objects, &mut self.deferred)
    }

    #[inline(always)]
    unsafe fn mark_each<A: MarkAccess>(
        &mut self,
        objects: &[Object],
        mut reached: impl FnMut(Object),
    ) {
        // Streaks wait for the end of the batch, so that their memory arrives together.
        let (mut streaks, mut found) = ([MaybeUninit::uninit(); BATCH], 0);
        // SAFETY: the caller's promise, which holds for all that a live object points to.
        unsafe {
            A::mark_each(
                objects,
                #[inline(always)]
                |object, descriptor| {
                    reached(object);
                    match Streak::at(object, descriptor) {
                        Some(streak) => {
                            streaks[found].write(streak);
                            found += 1;
                        }
                        None => self.scan(object, descriptor),
                    }
                },
            );
            for streak in &streaks[..found] {
                mark_streak::<A>(streak.assume_init(), &mut self.objects, &mut reached);
            }
        }
    }

    #[inline]
    unsafe fn resume(&mut self) -> bool {
        // SAFETY: the caller's promise.
        unsafe { Scanner::resume(self) }
    }
}

/// # Safety
///
/// As for [`Scan::mark_each`], which has just marked the head.
#[inline(never)]
unsafe fn mark_streak<A: MarkAccess>(
    streak: Streak,
    list: &mut Vec<Object>,
    reached: &mut impl FnMut(Object),
) {
    // SAFETY: the caller's promise, and nothing that is listed is freed while marking lasts. A streak
    // never turns back, so its marks can wait for its end: another thread at worst scans it too.
    unsafe {
        let takes = |object, _| {
            let is_new = !is_marked(object);
            if is_new {
                reached(object);
            }
            is_new
        };
        if let Some(Followers { first, footprint, .. }) = streak.follow(list, takes) {
            let words = first.bit()..first.bit() + footprint.bytes() / WORD;
            let set = |group: &AtomicU64, bits| _ = A::set(group, group.load(Relaxed), bits);
            first.block().marks().for_each_group(words, set);
        }
    }
}

/// Work that passes from one marker to another.
pub(super) struct Packet<S: Scan = Scanner> {
    objects: Vec<S::Target>,
    deferred: Vec<S::Deferred>,
}

/// Marks objects without moving them. Its work list is explicit, so depth is no limit.
pub struct Marker<S = Scanner> {
    /// It holds the work list.
    pub scanner: S,
    /// The objects marked so far.
    pub marked: u64,
    /// The processor time of the threads that have helped.
    pub helper_cpu: Duration,
}

impl<S: Scan> Marker<S> {
    /// A marker with the work that `scanner` has listed.
    pub fn with(scanner: S) -> Self {
        Marker { scanner, marked: 0, helper_cpu: Duration::ZERO }
    }

    /// Splits off the bottom half of the work: the oldest tasks, and so the largest.
    pub(super) fn split(&mut self) -> Option<Packet<S>> {
        let (objects, deferred) = self.scanner.lists();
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
    pub(super) fn take_all(&mut self) -> Option<Packet<S>> {
        let (objects, deferred) = self.scanner.lists();
        (objects.len() + deferred.len() > 0).then(|| Packet {
            objects: std::mem::take(objects),
            deferred: std::mem::take(deferred),
        })
    }

    pub(super) fn absorb(&mut self, mut packet: Packet<S>) {
        let (objects, deferred) = self.scanner.lists();
        if packet.objects.len() > objects.len() {
            std::mem::swap(&mut packet.objects, objects);
        }
        objects.append(&mut packet.objects);
        deferred.append(&mut packet.deferred);
    }

    /// Marks for `steps` with no atomic write, and returns whether no work is left.
    ///
    /// # Safety
    ///
    /// What is listed can be scanned, and no other thread is marking.
    pub unsafe fn mark_alone(&mut self, mut steps: Steps) -> bool {
        // SAFETY: the caller's promise.
        unsafe { self.drain::<Exclusive>(&mut steps, |_| {}) }
    }

    /// Follows edges, tells `reached` of each new object, and returns whether no work is left.
    ///
    /// # Safety
    ///
    /// What is listed can be scanned, and `A` fits the number of marking threads.
    pub(super) unsafe fn drain<A: MarkAccess>(
        &mut self,
        steps: &mut Steps,
        mut reached: impl FnMut(S::Target),
    ) -> bool {
        let mut batch = Batch::<S::Target, BATCH>::new();
        while steps.remain() {
            let objects = batch.take(self.scanner.lists().0);
            let mut marked = 0;
            // SAFETY: the caller's promise.
            unsafe {
                if objects.is_empty() {
                    if !self.scanner.resume() {
                        return true;
                    }
                    steps.spend(GRAIN_STEPS);
                }
                self.scanner.mark_each::<A>(objects, |object| {
                    marked += 1;
                    reached(object);
                });
            }
            self.marked += marked as u64;
            steps.spend(objects.len().max(marked));
        }
        let (objects, deferred) = self.scanner.lists();
        objects.is_empty() && deferred.is_empty()
    }
}

impl Marker {
    pub(super) fn new(rules: Rules) -> Self {
        Marker::with(Scanner::new(rules))
    }

    /// Marks all that `roots` reach, on up to `threads` threads.
    ///
    /// # Safety
    ///
    /// Every reachable object is in a block, and the program holds no reference into the heap.
    pub unsafe fn mark_from(roots: &RootTable, threads: usize) -> Marker {
        let mut marker = Marker::new(Rules::default());
        // SAFETY: the caller's promise, and a root's slot holds an edge.
        unsafe {
            roots.for_each(|slot| marker.follow(slot));
            if !marker.mark_alone(if threads > 1 { SOLO } else { Steps::UNLIMITED }) {
                parallel::finish(&mut marker, threads);
            }
        }
        marker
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
