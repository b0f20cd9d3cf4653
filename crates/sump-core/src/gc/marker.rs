//! The marking loop.
//!
//! Edges are pushed unexamined, and pass through a short queue on their way off the stack, with a
//! prefetch as they enter it (Garner, Blackburn and Frampton, ISMM 2007). By the time an object is
//! tested, marked and scanned, its cache line has had several other objects' time to arrive.

use std::time::Duration;

use super::{RootTable, parallel};
use crate::object::{Object, Scanner};
use crate::os::prefetch;
use crate::space::{Exclusive, MarkAccess, mark};

const QUEUE: usize = 16;
/// How many edges one thread follows before helpers are worth starting.
const SOLO_STEPS: usize = 50_000;

/// Marks objects without moving them. Its work list is explicit, so depth is no limit.
pub struct Marker {
    pub(super) scanner: Scanner,
    pub(super) marked: u64,
}

impl Marker {
    pub(super) fn new() -> Self {
        Marker { scanner: Scanner::new(), marked: 0 }
    }

    /// Marks all that `roots` reach, on up to `threads` threads. Returns the number of objects
    /// and the processor time of the helpers.
    ///
    /// # Safety
    ///
    /// Every reachable object is in a block, and the program holds no reference into the heap.
    pub unsafe fn mark_from(roots: &RootTable, threads: usize) -> (u64, Duration) {
        let mut marker = Marker::new();
        // SAFETY: a root's slot holds an edge.
        roots.for_each(|slot| marker.scanner.objects.extend(unsafe { slot.word().target() }));
        let steps = if threads > 1 { SOLO_STEPS } else { usize::MAX };
        // SAFETY: the caller's promise.
        unsafe {
            if marker.drain::<Exclusive>(steps) {
                return (marker.marked, Duration::ZERO);
            }
            parallel::finish(marker, threads)
        }
    }

    /// Follows up to `steps` edges, and returns whether no work is left.
    ///
    /// # Safety
    ///
    /// The listed objects are alive and in blocks, and `A` fits the number of marking threads.
    pub(super) unsafe fn drain<A: MarkAccess>(&mut self, mut steps: usize) -> bool {
        let mut queue = [None::<Object>; QUEUE];
        let (mut head, mut tail) = (0usize, 0usize);
        let mut marked = 0;
        while steps > 0 {
            while tail - head < QUEUE
                && let Some(object) = self.scanner.objects.pop()
            {
                prefetch(object.address().as_ptr());
                queue[tail % QUEUE] = Some(object);
                tail += 1;
            }
            steps -= 1;
            let Some(object) = queue[head % QUEUE].take() else {
                let Some(part) = self.scanner.deferred.pop() else { break };
                // SAFETY: the sequence's holder is marked, so it is alive.
                unsafe { self.scanner.resume(part) };
                continue;
            };
            head += 1;
            // SAFETY: the caller's promise, which holds for all that a live object points to.
            unsafe {
                if let Some(header) = mark::<A>(object) {
                    marked += 1;
                    if let Some(scan) = header.descriptor().scan {
                        scan(object, &mut self.scanner);
                    }
                }
            }
        }
        self.marked += marked;
        self.scanner.objects.extend((head..tail).rev().filter_map(|index| queue[index % QUEUE]));
        self.scanner.objects.is_empty() && self.scanner.deferred.is_empty()
    }
}
