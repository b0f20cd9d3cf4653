//! Memory for one phase of a program, freed at once.
//!
//! A compiler's syntax tree and a server's request need no collector, since everything in them dies
//! together. A [`Zone`] gives out references, and the compiler checks that none outlives it:
//!
//! ```
//! let mut zone = sump_zone::Zone::new();
//! for round in 0..3 {
//!     let label = zone.alloc_fmt(format_args!("round {round}"));
//!     let squares = zone.alloc_slice_with(4, |n| n * n);
//!     assert_eq!((label.len(), squares[3]), (7, 9));
//!     zone.reset();
//! }
//! ```
//!
//! An [`Arena`] gives out [`Handle`]s, which have no lifetime and can be stored anywhere. It checks
//! each use at run time instead.
//!
//! Without the default feature `std`, the crate needs only `alloc`.

#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod accounting;
mod arena;
pub mod collections;
mod error;
mod segment;
mod zone;

pub use accounting::{AccountingAllocator, AccountingAllocatorBuilder, Usage};
pub use allocator_api2;
pub use arena::{Arena, ArenaError, Handle, Ref, RefMut};
pub use error::ZoneError;
pub use zone::{Scope, Zone, ZoneBuilder, ZoneStats};
