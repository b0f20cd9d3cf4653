//! Looking at a whole heap: visiting its objects, and writing them out for a heap profiler.
//!
//! Both walk from the roots when they are asked to, with marks of their own. So they work under
//! every collector and in the middle of a cycle, and cost nothing until then.

mod export;
mod graph;
mod ids;
mod json;
mod names;
mod notes;
mod objects;
mod writer;

pub(crate) use export::export_graph;
pub use export::{ExportedNode, GraphSink};
pub(crate) use objects::with_live_objects;
pub use objects::{AnyGc, LiveObjects};
pub(crate) use writer::write_snapshot;
