//! Objects that are not plain sized values: strings, slices and trait objects.

mod dynamic;
mod sequence;
mod thin;

pub use sequence::WithTail;
pub(crate) use sequence::{Sequence, Variable, drop_each, try_write_each, write_each};
pub(crate) use thin::Measured;
pub use thin::Thin;
