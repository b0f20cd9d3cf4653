//! Where the generational collector copies objects to.

use std::time::Duration;

use sump_core::gc::{Age, Destination};
use sump_core::object::{Footprint, Object};
use sump_core::page::BlockKind;
use sump_core::space::{BumpSpace, Exclusive, Region, mark};

use crate::collectors::parts::Mature;

#[inline(always)]
fn reserve_old(mature: &mut Mature, footprint: Footprint) -> Option<(Object, Age)> {
    #[inline(never)]
    fn refill(mature: &mut Mature, footprint: Footprint) -> Option<Object> {
        // This sweeping is inside a pause that is timed as a whole.
        mature.small.refill(&mut mature.buffer, footprint, &mut Duration::default())
    }

    match mature.buffer.bump(footprint) {
        Some(copy) => Some((copy, Age::Old)),
        None => Some((refill(mature, footprint)?, Age::Old)),
    }
}

/// Where a minor collection puts survivors.
pub(super) struct Promotion<'a> {
    pub mature: &'a mut Mature,
    /// Nothing when eden's survivors are promoted at once.
    pub ageing: Option<&'a mut BumpSpace>,
    pub buffer: Region,
    pub aged_bytes: usize,
    /// The bytes that survived their second collection.
    pub aged_again: usize,
}

// SAFETY: the memory is from the old space, or from new blocks of kind `ToSpace`.
unsafe impl Destination for Promotion<'_> {
    const FULL: bool = false;
    const KEPT_AGE: Age = Age::Old;

    #[inline(always)]
    fn reserve(&mut self, from: BlockKind, footprint: Footprint) -> Option<(Object, Age)> {
        if from == BlockKind::FromSpace {
            let copy = reserve_old(self.mature, footprint)?;
            self.aged_again += footprint.bytes();
            return Some(copy);
        }
        let Some(space) = &mut self.ageing else { return reserve_old(self.mature, footprint) };
        let copy = match self.buffer.bump(footprint) {
            Some(copy) => copy,
            None => space.refill(BlockKind::ToSpace, &mut self.buffer, footprint)?,
        };
        self.aged_bytes += footprint.bytes();
        Some((copy, Age::Young))
    }
}

/// Where a compaction puts the survivors of sparse blocks.
pub(super) struct Compaction<'a>(pub &'a mut Mature);

// SAFETY: the memory is from the old space, which allocates in no condemned block.
unsafe impl Destination for Compaction<'_> {
    const FULL: bool = true;
    const KEPT_AGE: Age = Age::Old;

    #[inline(always)]
    fn reserve(&mut self, _from: BlockKind, footprint: Footprint) -> Option<(Object, Age)> {
        reserve_old(self.0, footprint)
    }

    #[inline(always)]
    unsafe fn copied(&mut self, copy: Object, _original: Object, _footprint: Footprint) {
        // SAFETY: the copy is a whole object in a block.
        unsafe { mark::<Exclusive>(copy) };
    }
}
