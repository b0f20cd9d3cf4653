//! Objects that are not plain sized values: strings, slices and trait objects.

mod dynamic;
mod sequence;
mod thin;

pub use sequence::WithTail;
pub(crate) use sequence::drop_each;
pub use thin::Thin;
