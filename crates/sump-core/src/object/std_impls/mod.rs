//! [`Trace`](super::Trace) for the standard library, and for the crates that features name.
//!
//! A type is a *container* if it owns its contents alone and cannot change them while it is
//! shared. Every other type is a *leaf*, which must be `'static` and so can hold no edge.

mod containers;
mod leaves;
mod objects;
mod untraced;

pub use untraced::Untraced;
