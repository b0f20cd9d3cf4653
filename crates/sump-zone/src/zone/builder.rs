use allocator_api2::alloc::Global;

use super::Zone;
use crate::segment::{SMALLEST, Segment, Segments};
use crate::{AccountingAllocator, ZoneError};

/// The options of a [`Zone`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ZoneBuilder {
    pub(super) name: &'static str,
    pub(super) max_segment: usize,
    allocator: Option<AccountingAllocator>,
}

impl ZoneBuilder {
    /// Of the caps from 32 KiB to 1 MiB, 256 KiB is the least at which filling a new zone is fastest.
    /// A larger one saves no time, and leaves more of the last segment unused.
    pub(super) const DEFAULT: ZoneBuilder =
        ZoneBuilder { name: "zone", max_segment: 256 << 10, allocator: None };

    /// The name under which an allocator counts the zone's memory. Default: `zone`.
    pub fn name(self, name: &'static str) -> Self {
        ZoneBuilder { name, ..self }
    }

    /// The size at which segments stop doubling, rounded down to a power of two of at least 8 KiB.
    /// Default: 256 KiB.
    pub fn max_segment(self, bytes: usize) -> Self {
        ZoneBuilder { max_segment: 1 << bytes.clamp(SMALLEST, isize::MAX as usize).ilog2(), ..self }
    }

    /// Where segments come from. Default: straight from the global allocator.
    pub fn allocator(self, allocator: &AccountingAllocator) -> Self {
        ZoneBuilder { allocator: Some(allocator.clone()), ..self }
    }

    /// Makes the zone, which allocates nothing.
    pub fn build(self) -> Zone {
        Zone::with(self)
    }

    pub(super) fn acquire(&self, bytes: usize) -> Result<Segment, ZoneError> {
        match &self.allocator {
            Some(allocator) => allocator.acquire(self.name, bytes),
            None => Segment::allocate(&Global, bytes),
        }
    }

    /// # Safety
    ///
    /// The segments were acquired with these options, and nothing in them is used again.
    pub(super) unsafe fn release(&self, mut segments: Segments) {
        // SAFETY: the caller's promise.
        unsafe {
            match &self.allocator {
                _ if segments.bytes() == 0 => {}
                Some(allocator) => allocator.release(self.name, segments),
                None => {
                    core::iter::from_fn(|| segments.pop()).for_each(|it| it.deallocate(&Global))
                }
            }
        }
    }
}
