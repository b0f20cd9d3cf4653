//! What an object looks like in memory, and how its edges are found.

mod descriptor;
mod edge;
mod edge_map;
mod header;
mod scanner;
mod std_impls;
mod trace;
mod visitor;

pub use descriptor::{Descriptor, Footprint, Plain, Shape};
pub use edge::{CellState, EdgeWord, Slot};
pub use edge_map::EdgeMap;
pub use header::{Header, Object, POISON};
pub(crate) use scanner::Deferred;
pub use scanner::{Inspector, NamedEdge, Scanner, SlotScanner};
pub use std_impls::Untraced;
pub use trace::{Rebrand, Trace};
pub use visitor::{Pieces, Visitor, VisitorMut};
