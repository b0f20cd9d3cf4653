//! Memory management for programs whose data is a graph.

pub use sump_core::object::{Rebrand, Trace, Untraced, Visitor, VisitorMut};
pub use sump_derive::Trace;
