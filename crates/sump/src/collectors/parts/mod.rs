//! What several collectors are built on.

mod background;
mod cycle;
mod mature;
mod slice;

pub(super) use background::Background;
pub(super) use cycle::Style;
pub(super) use mature::{Mature, SPARSE, worth_compacting};
pub(super) use slice::Slice;
