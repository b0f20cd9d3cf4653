//! What several collectors are built on.

mod background;
mod counting;
mod cycle;
mod in_slices;
mod mature;
mod slice;

pub(super) use background::Background;
pub(super) use counting::Counting;
pub(super) use cycle::Style;
pub(super) use in_slices::InSlices;
pub(super) use mature::{Mature, SPARSE, worth_compacting};
pub(super) use slice::Slice;
