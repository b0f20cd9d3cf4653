//! A list of areas that are filled in order and freed together.

use std::ops::Range;

use super::{Freed, Occupancy, Region, Space};
use crate::object::{Footprint, Object};
use crate::page::{Area, BlockKind};

/// A bump space that starts at a hundred words, and doubles until it grows by whole blocks.
#[derive(Default)]
pub struct AreaSpace {
    areas: Vec<Area>,
    committed: usize,
}

impl AreaSpace {
    /// Opens an area of `kind`, makes it the `buffer` and allocates there. The object is not large.
    pub fn refill(
        &mut self,
        kind: BlockKind,
        buffer: &mut Region,
        footprint: Footprint,
    ) -> Option<Object> {
        let area = Area::acquire(footprint.padded().max(self.committed), kind)?;
        self.push(area);
        *buffer = region_of(area);
        buffer.conceal();
        buffer.bump(footprint)
    }

    /// Gives every area a new kind.
    pub fn set_kind(&mut self, kind: BlockKind) {
        self.areas.iter().for_each(|area| area.set_kind(kind));
    }

    /// Takes over the areas of `other`.
    pub fn append(&mut self, other: &mut AreaSpace) {
        self.areas.append(&mut other.areas);
        self.committed += std::mem::take(&mut other.committed);
    }

    /// Empties the space after an evacuation. Its retained areas pass to `heir`, as old ones.
    ///
    /// # Safety
    ///
    /// No object or buffer in an area that is not retained is used again.
    pub unsafe fn reset(&mut self, freed: Freed, heir: &mut AreaSpace) {
        self.committed = 0;
        for area in self.areas.drain(..) {
            if area.kind() == BlockKind::Retained {
                area.set_kind(BlockKind::Old);
                heir.push(area);
                continue;
            }
            // SAFETY: the caller's promise.
            unsafe {
                freed.apply(region_of(area));
                area.release();
            }
        }
    }

    fn push(&mut self, area: Area) {
        // Most of these spaces never have a second area.
        if self.areas.capacity() == 0 {
            self.areas.reserve_exact(1);
        }
        self.areas.push(area);
        self.committed += area.addresses().len();
    }
}

fn region_of(area: Area) -> Region {
    Region::new(area.start(), area.addresses().len())
}

impl Space for AreaSpace {
    fn committed_bytes(&self) -> usize {
        self.committed
    }

    fn extents(&self, extents: &mut Vec<Range<usize>>) {
        extents.extend(self.areas.iter().map(|area| area.addresses()));
    }

    fn occupancy(&self, map: &mut Occupancy) {
        self.areas.iter().for_each(|area| map.fill(area.addresses()));
    }
}

impl Drop for AreaSpace {
    fn drop(&mut self) {
        for &area in &self.areas {
            region_of(area).conceal();
            // SAFETY: the space owns its areas, and its objects end with it.
            unsafe { area.release() };
        }
    }
}
