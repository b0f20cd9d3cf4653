//! The spaces that objects live in. Each owns its memory, and releases it when dropped.

mod areas;
mod block_lists;
mod bump;
mod census;
mod changes;
mod counted;
mod filled;
mod holes;
mod large;
mod mark_region;
mod marks;
mod occupancy;
mod region;

pub use areas::AreaSpace;
pub use bump::BumpSpace;
pub use census::Census;
pub use counted::CountedSpace;
pub use filled::Filled;
pub use large::LargeSpace;
pub use mark_region::MarkRegionSpace;
pub use marks::{Exclusive, MarkAccess, Shared, is_marked, mark};
pub use occupancy::Occupancy;
pub use region::Region;

use crate::page::{self, Block};
use crate::sanitizer;

/// What every space can say about its memory.
pub trait Space {
    /// The bytes of the pages that the space holds.
    fn committed_bytes(&self) -> usize;

    /// Adds the address ranges in which the space may have objects.
    fn extents(&self, extents: &mut Vec<std::ops::Range<usize>>);

    /// Adds the space's memory to `map`, as full except where it is known to hold no object.
    fn occupancy(&self, map: &mut Occupancy);
}

/// What happens to memory when the objects in it have died.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freed {
    /// It is left as it is.
    Untouched,
    /// It is overwritten, or concealed by AddressSanitizer, so that a dangling edge shows.
    Poisoned,
}

impl Freed {
    /// What a heap does that is under `stress`, or is not.
    #[inline]
    pub fn under(stress: bool) -> Freed {
        if stress || sanitizer::IS_ON { Freed::Poisoned } else { Freed::Untouched }
    }

    /// # Safety
    ///
    /// Nothing in `region` is used again.
    #[inline(always)]
    unsafe fn apply(self, region: Region) {
        match self {
            Freed::Untouched => {}
            Freed::Poisoned if sanitizer::IS_ON => region.conceal(),
            // SAFETY: the caller's promise.
            Freed::Poisoned => unsafe {
                region.start().write_bytes(crate::object::POISON, region.len());
            },
        }
    }

    /// # Safety
    ///
    /// Nothing in the block that its live bits do not cover is used again.
    unsafe fn apply_to_gaps(self, block: Block) {
        if self == Freed::Poisoned {
            // SAFETY: the caller's promise.
            block.live().for_each_gap(|gap| unsafe { self.apply(Region::of_words(block, gap)) });
        }
    }
}

/// Takes an empty block, which is about to be filled, unless the system has no memory left.
fn acquire_block() -> Option<Block> {
    let block = page::acquire()?;
    block.count_use();
    Region::of(block).conceal();
    Some(block)
}

/// Gives blocks back.
///
/// # Safety
///
/// Each came from [`acquire_block`], and neither it nor an object in it is used again.
unsafe fn release_blocks(blocks: impl IntoIterator<Item = Block>) {
    // SAFETY: the caller's promise.
    unsafe { page::release(blocks.into_iter().inspect(|&block| Region::of(block).conceal())) }
}
