//! Memory management for programs whose data is a graph.

pub use sump_core::object::{Rebrand, Trace, Visitor, VisitorMut};
