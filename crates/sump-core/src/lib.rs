//! Pages, spaces and the marker behind sump.
//!
//! This crate is internal: it is outside the API promise, and programs depend on `sump` instead.
//! Each layer imports only from those before it:
//!
//! 1. [`os`]: address space, clocks and prefetching;
//! 2. [`page`]: chunks, blocks, their side tables, and the pool that all heaps share;
//! 3. [`object`]: headers, type descriptors, `Trace` and its visitors;
//! 4. [`space`]: the bump, mark-region and large-object spaces;
//! 5. [`gc`]: the parts that collectors are composed from.
//!
//! [`log`] stands apart.

pub mod gc;
pub mod log;
pub mod object;
pub mod os;
pub mod page;
mod sanitizer;
pub mod space;
mod sync;

#[cfg(all(test, loom))]
mod models;

mod work;

pub use work::{Progress, Steps};
