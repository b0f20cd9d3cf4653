//! What several collectors are built on.

mod cycle;
mod mature;
mod slice;

pub(super) use cycle::Style;
pub(super) use mature::Mature;
pub(super) use slice::Slice;
