//! Objects of more than half a block. Each has a span of its own, and never moves.

use std::ops::Range;

use super::{Freed, Region, Space, is_marked};
use crate::Steps;
use crate::object::{Footprint, Object};
use crate::page::{BlockKind, Span};

struct Large {
    object: Object,
    bytes: usize,
    span: Span,
}

/// The large-object space. Its objects are young until they are promoted.
#[derive(Default)]
pub struct LargeSpace {
    /// The old objects, then the young.
    objects: Vec<Large>,
    old_count: usize,
    old_bytes: usize,
    committed: usize,
}

impl LargeSpace {
    /// Makes room for an object.
    pub fn allocate(&mut self, footprint: Footprint) -> Option<Object> {
        let span = Span::acquire(footprint.padded())?;
        let object = Region::new(span.start(), footprint.padded()).bump(footprint)?;
        // SAFETY: alignment is limited so that the header is in the span's first chunk.
        let block = unsafe { object.block() };
        block.set_kind(BlockKind::Retained);
        block.marks().clear();
        self.committed += span.addresses().len();
        self.objects.push(Large { object, bytes: footprint.padded(), span });
        Some(object)
    }

    /// The bytes in objects that are old.
    pub fn old_bytes(&self) -> usize {
        self.old_bytes
    }

    /// The number of old objects.
    pub fn old_count(&self) -> usize {
        self.old_count
    }

    /// Makes every young object old, dead or alive, marks it if `black`, and shows it to `visit`.
    /// Returns their bytes.
    pub fn promote_young(&mut self, black: bool, mut visit: impl FnMut(Object)) -> usize {
        let before = self.old_bytes;
        for large in &self.objects[self.old_count..] {
            // SAFETY: the object is in its span.
            let block = unsafe { large.object.block() };
            block.set_kind(BlockKind::Old);
            if black {
                block.marks().fill_gaps_of(None);
            }
            self.old_bytes += large.bytes;
            visit(large.object);
        }
        self.old_count = self.objects.len();
        self.old_bytes - before
    }

    /// Frees the unmarked young objects, and unmarks the others.
    ///
    /// # Safety
    ///
    /// No unmarked young object is used again.
    pub unsafe fn sweep_young(&mut self, freed: Freed) {
        for index in (self.old_count..self.objects.len()).rev() {
            if !self.objects[index].unmark() {
                let dead = self.objects.swap_remove(index);
                // SAFETY: the caller's promise.
                unsafe { self.free(dead, freed) };
            }
        }
    }

    /// Unmarks some of the first `unswept` old objects, and returns whether none are left. With
    /// `freed`, those that were not marked are freed.
    ///
    /// # Safety
    ///
    /// There are no young objects. With `freed`, no unmarked one of these is used again.
    pub unsafe fn sweep_old(
        &mut self,
        unswept: &mut usize,
        freed: Option<Freed>,
        steps: &mut Steps,
    ) -> bool {
        debug_assert_eq!(self.old_count, self.objects.len());
        while *unswept > 0 && steps.remain() {
            *unswept -= 1;
            steps.spend(16);
            if let (false, Some(freed)) = (self.objects[*unswept].unmark(), freed) {
                let dead = self.objects.swap_remove(*unswept);
                (self.old_count, self.old_bytes) =
                    (self.old_count - 1, self.old_bytes - dead.bytes);
                // SAFETY: the caller's promise.
                unsafe { self.free(dead, freed) };
            }
        }
        *unswept == 0
    }

    /// Frees every unmarked object, and makes the others old and unmarked.
    ///
    /// # Safety
    ///
    /// No unmarked object is used again.
    pub unsafe fn sweep(&mut self, freed: Freed) {
        self.promote_young(false, |_| {});
        // SAFETY: the caller's promise.
        unsafe { self.sweep_old(&mut self.old_count(), Some(freed), &mut { Steps::UNLIMITED }) };
    }

    unsafe fn free(&mut self, Large { span, .. }: Large, freed: Freed) {
        self.committed -= span.addresses().len();
        // SAFETY: the object is not used again.
        unsafe { freed.apply(Region::new(span.start(), span.addresses().len())) };
    }
}

impl Large {
    /// Clears the mark, and returns what it was.
    fn unmark(&self) -> bool {
        // SAFETY: the object is in its span.
        let (block, was_marked) = unsafe { (self.object.block(), is_marked(self.object)) };
        block.marks().clear();
        was_marked
    }
}

impl Space for LargeSpace {
    fn committed_bytes(&self) -> usize {
        self.committed
    }

    fn extents(&self, extents: &mut Vec<Range<usize>>) {
        extents.extend(self.objects.iter().map(|large| large.span.addresses()));
    }
}
