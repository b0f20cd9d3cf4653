//! Bump allocation through the gaps between a block's live objects.

use super::Region;
use crate::object::{Footprint, Object};
use crate::os::prefetch;
use crate::page::{Block, WORD};

/// A larger object that misses the current hole goes to a block of its own choosing, so that one
/// such object does not skip many holes that small ones could fill.
pub(super) const SMALL_BYTES: usize = 256;
/// How many holes ahead of its use one is prefetched.
const LOOKAHEAD: usize = 4;
const SMALLEST: usize = 2 * WORD;

/// The unused holes of one block, the next one last.
#[derive(Default)]
pub(super) struct Holes(Vec<Region>);

impl Holes {
    /// Replaces the holes by the gaps in a block's live bits.
    #[inline]
    pub fn find_in(&mut self, block: Block) {
        self.0.clear();
        block.live().for_each_gap(|gap| {
            if gap.len() * WORD >= SMALLEST {
                self.0.push(Region::of_words(block, gap));
            }
        });
        self.0.reverse();
    }

    /// Replaces the holes by all of an empty block.
    pub fn cover(&mut self, block: Block) {
        self.0.clear();
        self.0.push(Region::of(block));
    }

    /// Allocates in the next hole that fits, whose rest becomes the `buffer`.
    #[inline(always)]
    pub fn hand_out(&mut self, buffer: &mut Region, footprint: Footprint) -> Option<Object> {
        while let Some(hole) = self.0.pop() {
            if let Some(later) = self.0.iter().rev().nth(LOOKAHEAD) {
                prefetch(later.start());
            }
            if hole.len() > 2 * SMALL_BYTES {
                // Where holes are large, a first line does not hide much.
                self.0.last().inspect(|next| next.prefetch());
            }
            *buffer = hole;
            if let Some(object) = buffer.bump(footprint) {
                return Some(object);
            }
        }
        None
    }

    /// Allocates in the next hole that fits, and keeps its rest.
    pub fn bump(&mut self, footprint: Footprint) -> Option<Object> {
        loop {
            if let Some(object) = self.0.last_mut()?.bump(footprint) {
                return Some(object);
            }
            self.0.pop();
        }
    }

    /// The bytes in each hole.
    pub fn sizes(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|hole| hole.len())
    }

    /// An address in the holes' block, if any room is left there.
    pub fn address(&self) -> Option<usize> {
        self.0.iter().find(|hole| !hole.is_empty()).map(|hole| hole.start().addr())
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}
