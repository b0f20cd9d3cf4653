//! What an object looks like in memory, and how its edges are found.
//!
//! Every type's tracing is compiled for three visitors: [`Scanner`], [`SlotScanner`] and
//! [`Inspector`]. None of them decides anything: each only lists what it is given. So a type has
//! three small functions however many collectors there are, and the loops that consume the lists
//! can prefetch.

mod cell_state;
mod deferred;
mod describe;
mod descriptor;
mod edge;
mod edge_map;
mod forwarding;
mod header;
mod identity;
mod inspector;
mod scanner;
mod slot_scanner;
mod std_impls;
mod tally;
mod trace;
mod visitor;

pub use cell_state::{CellState, Epoch, Quiet};
pub(crate) use deferred::Deferred;
pub use describe::{Describe, Description};
pub use descriptor::{Descriptor, Footprint, Plain, Shape};
pub use edge::{EdgeWord, Slot};
pub use edge_map::EdgeMap;
#[cfg(all(test, loom))]
pub(crate) use forwarding::CopyLock;
pub(crate) use forwarding::{ForwardingTable, RelocationState};
pub use forwarding::{is_suspect, resolve};
pub use header::{Header, Object, POISON};
pub use inspector::{Depth, Finding, Inspector, Label};
pub use scanner::{Rules, Scanner};
pub use slot_scanner::SlotScanner;
pub use std_impls::Untraced;
pub use tally::headers_have_room;
pub(crate) use tally::{Flags, Tally};
pub use trace::{Rebrand, Trace};
pub use visitor::{Pieces, Visitor, VisitorMut};
