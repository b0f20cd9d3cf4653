//! What an object looks like in memory, and how its edges are found.

mod std_impls;
mod trace;
mod visitor;

pub use std_impls::Untraced;
pub use trace::{Rebrand, Trace};
pub use visitor::{Visitor, VisitorMut};
