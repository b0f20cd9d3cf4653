//! A list of objects that a collection must visit, dead or alive.

use std::ops::Range;

use super::{Age, Steps};
use crate::object::Object;
use crate::os::prefetch;

/// How many objects ahead of its use a header is prefetched.
const LOOKAHEAD: usize = 8;
/// A list with less room than this is never shrunk.
const SMALL: usize = 4096;

/// The old objects, then the young. Sweeping it allocates nothing.
#[derive(Default)]
pub(super) struct AgedList {
    objects: Vec<Object>,
    old_count: usize,
}

impl AgedList {
    /// Makes room for `count` more objects, unless the system is out of memory.
    #[inline]
    pub fn reserve(&mut self, count: usize) -> bool {
        self.objects.try_reserve(count).is_ok()
    }

    #[inline]
    pub fn push(&mut self, young: Object) {
        self.objects.push(young);
    }

    #[inline]
    pub fn all(&self) -> &[Object] {
        &self.objects
    }

    pub fn young(&self) -> Range<usize> {
        self.old_count..self.objects.len()
    }

    /// Takes every object off the list.
    pub fn drain(&mut self) -> impl Iterator<Item = Object> {
        self.objects.shrink_to(SMALL.max(8 * self.objects.len()));
        self.old_count = 0;
        self.objects.drain(..)
    }

    /// Counts every object as old, and returns how many there are.
    pub fn promote_all(&mut self) -> usize {
        self.old_count = self.objects.len();
        self.old_count
    }

    /// Keeps the young objects for which `survivor` has a new address and age.
    pub fn sweep_young(&mut self, mut survivor: impl FnMut(Object) -> Option<(Object, Age)>) {
        let mut kept = self.old_count;
        for index in self.young() {
            self.prefetch(index + LOOKAHEAD);
            let Some((copy, age)) = survivor(self.objects[index]) else { continue };
            self.objects[kept] = copy;
            if age == Age::Old {
                self.objects.swap(self.old_count, kept);
                self.old_count += 1;
            }
            kept += 1;
        }
        self.objects.truncate(kept);
    }

    /// Keeps those of the first `unswept` old objects for which `survivor` has a new address, and
    /// returns whether it has finished. It works downward, so the list may grow between slices.
    pub fn sweep_old(
        &mut self,
        unswept: &mut usize,
        steps: &mut Steps,
        mut survivor: impl FnMut(Object, &mut Steps) -> Option<Object>,
    ) -> bool {
        while *unswept > 0 && steps.remain() {
            *unswept -= 1;
            steps.spend(1);
            self.prefetch(unswept.wrapping_sub(LOOKAHEAD));
            if let Some(copy) = survivor(self.objects[*unswept], steps) {
                self.objects[*unswept] = copy;
            } else {
                self.old_count -= 1;
                self.objects[*unswept] = self.objects[self.old_count];
                self.objects.swap_remove(self.old_count);
            }
        }
        if *unswept == 0 && self.objects.capacity() > SMALL.max(8 * self.objects.len()) {
            self.objects.shrink_to(SMALL.max(2 * self.objects.len()));
        }
        *unswept == 0
    }

    /// [`sweep_old`](Self::sweep_old) that keeps every object, and follows those that have moved.
    ///
    /// # Safety
    ///
    /// No thread is moving any, and their old places have not been freed.
    pub unsafe fn relink(&mut self, unvisited: &mut usize, steps: &mut Steps) -> bool {
        self.sweep_old(unvisited, steps, |object, _| {
            // SAFETY: the caller's promise.
            unsafe { object.header() }.forwarded().or(Some(object))
        })
    }

    #[inline(always)]
    fn prefetch(&self, index: usize) {
        if let Some(later) = self.objects.get(index) {
            prefetch(later.address().as_ptr());
        }
    }
}
