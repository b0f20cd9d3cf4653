//! Objects of more than half a block. Each has a span of its own, and never moves.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::{Freed, Occupancy, Region, Space, is_marked};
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
        region_of(&span).conceal();
        let object = region_of(&span).bump(footprint)?;
        // SAFETY: alignment is limited so that the header is in the span's first chunk.
        let block = unsafe { object.block() };
        block.set_kind(BlockKind::Retained);
        block.marks().clear();
        self.committed += span.addresses().len();
        block.ledger().index.store(self.objects.len() as u32, Relaxed);
        self.objects.push(Large { object, bytes: footprint.padded(), span });
        Some(object)
    }

    /// Every object, the old ones first.
    pub fn objects(&self) -> impl Iterator<Item = Object> {
        self.objects.iter().map(|large| large.object)
    }

    /// Frees one object.
    ///
    /// # Safety
    ///
    /// It is this space's and is not used again, and there are no young objects.
    pub unsafe fn free_old(&mut self, object: Object, freed: Freed) {
        debug_assert_eq!(self.old_count, self.objects.len());
        // SAFETY: the caller's promise.
        unsafe { self.free(object.block().ledger().index.load(Relaxed) as usize, freed) }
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
                // SAFETY: the caller's promise.
                unsafe { self.free(index, freed) };
            }
        }
    }

    /// Old object `index`, if the trace has not marked it.
    pub fn unmarked(&self, index: usize) -> Option<Object> {
        // SAFETY: the object is in its span.
        Some(self.objects[index].object).filter(|&object| !unsafe { is_marked(object) })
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
                // SAFETY: the caller's promise.
                unsafe { self.free(*unswept, freed) };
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

    /// # Safety
    ///
    /// The object is not used again. The last one takes its place, so both have the same age.
    unsafe fn free(&mut self, index: usize, freed: Freed) {
        let Large { span, bytes, .. } = self.objects.swap_remove(index);
        if index < self.old_count {
            (self.old_count, self.old_bytes) = (self.old_count - 1, self.old_bytes - bytes);
        }
        if let Some(moved) = self.objects.get(index) {
            // SAFETY: the object is in its span.
            unsafe { moved.object.block() }.ledger().index.store(index as u32, Relaxed);
        }
        self.committed -= span.addresses().len();
        // SAFETY: the object is not used again.
        unsafe { freed.apply(region_of(&span)) };
    }
}

fn region_of(span: &Span) -> Region {
    Region::new(span.start(), span.addresses().len())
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

    fn occupancy(&self, map: &mut Occupancy) {
        for Large { span, bytes, .. } in &self.objects {
            map.fill(span.addresses());
            map.vacate(span.addresses().end - 1, span.addresses().len() - bytes);
        }
    }
}

impl Drop for LargeSpace {
    fn drop(&mut self) {
        self.objects.iter().for_each(|large| region_of(&large.span).conceal());
    }
}
