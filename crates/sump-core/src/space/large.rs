//! Objects of more than half a block. Each has a span of its own, and never moves.

use std::ops::Range;

use super::{Freed, Region, Space, is_marked};
use crate::object::{Footprint, Object};
use crate::page::{BlockKind, Span};

struct Large {
    object: Object,
    bytes: usize,
    span: Span,
}

/// The large-object space. Its objects are young until they have survived a sweep.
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

    /// The bytes in objects that have survived a sweep.
    pub fn old_bytes(&self) -> usize {
        self.old_bytes
    }

    /// Makes every young object old, dead or alive, and shows it to `visit`.
    pub fn promote_young(&mut self, mut visit: impl FnMut(Object)) {
        for large in &self.objects[self.old_count..] {
            // SAFETY: the object is in its span.
            let block = unsafe { large.object.block() };
            block.set_kind(BlockKind::Old);
            self.old_bytes += large.bytes;
            visit(large.object);
        }
        self.old_count = self.objects.len();
    }

    /// Frees the unmarked young objects, and makes the others old and unmarked.
    ///
    /// # Safety
    ///
    /// No unmarked young object is used again.
    pub unsafe fn sweep_young(&mut self, freed: Freed) {
        let dead = self.objects.extract_if(self.old_count.., |large| {
            // SAFETY: the object is in its span.
            let (block, marked) = unsafe { (large.object.block(), is_marked(large.object)) };
            if marked {
                block.marks().clear();
                block.set_kind(BlockKind::Old);
                self.old_bytes += large.bytes;
            }
            !marked
        });
        for Large { span, .. } in dead {
            self.committed -= span.addresses().len();
            // SAFETY: the caller's promise.
            unsafe { freed.apply(Region::new(span.start(), span.addresses().len())) };
        }
        self.old_count = self.objects.len();
    }

    /// Frees every unmarked object, and unmarks the others.
    ///
    /// # Safety
    ///
    /// No unmarked object is used again.
    pub unsafe fn sweep(&mut self, freed: Freed) {
        (self.old_count, self.old_bytes) = (0, 0);
        // SAFETY: the caller's promise.
        unsafe { self.sweep_young(freed) }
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
