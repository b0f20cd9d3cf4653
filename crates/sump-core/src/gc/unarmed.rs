//! Objects that became old without being traced, and whose cells are therefore not armed yet.
//!
//! Writes to them go unlogged, which is sound only while the nursery is empty. A walk over their
//! memory arms them, dead or alive, and follows no edge.

use std::collections::VecDeque;

use crate::object::{Object, SlotScanner};
use crate::space::Region;

/// A queue of memory that is filled with unarmed objects.
#[derive(Default)]
pub struct Unarmed {
    regions: VecDeque<Region>,
}

impl Unarmed {
    /// Adds the part of `buffer` that has been allocated, when `rest` is left of it.
    ///
    /// # Safety
    ///
    /// Its objects will be whole at the next safepoint, and stay so until they have been armed.
    #[inline]
    pub unsafe fn add_used(&mut self, buffer: Region, rest: Region) {
        let used = buffer.before(rest);
        if !used.is_empty() {
            self.regions.push_back(used);
        }
    }

    /// Adds one object.
    ///
    /// # Safety
    ///
    /// As for [`add_used`](Self::add_used).
    pub unsafe fn add(&mut self, object: Object) {
        self.regions.push_back(Region::header_of(object));
    }

    /// Arms every cell of every object.
    ///
    /// # Safety
    ///
    /// The program holds no reference into the heap.
    pub unsafe fn arm(&mut self) {
        let mut scanner = SlotScanner::new();
        for mut region in self.regions.drain(..) {
            // SAFETY: the region is filled with whole objects, to which nothing refers.
            unsafe {
                while let Some((object, descriptor)) = region.next_object() {
                    scanner.arm(object, descriptor);
                }
            }
        }
    }
}
