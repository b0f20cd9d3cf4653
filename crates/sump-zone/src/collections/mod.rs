//! Containers that keep all their storage in a [`Zone`](crate::Zone).
//!
//! They have no destructor, so they can be fields of plain zone objects, and elements of each other:
//!
//! ```
//! use sump_zone::Zone;
//! use sump_zone::collections::{HashMap, Vec};
//!
//! let zone = Zone::new();
//! let uses = zone.alloc(HashMap::new_in(&zone));
//! for (line, name) in ["x", "y", "x"].into_iter().enumerate() {
//!     uses.get_or_insert_with(name, || Vec::new_in(&zone)).push(line);
//! }
//! assert_eq!(uses["x"], [0, 2]);
//! ```
//!
//! An element that needs a destructor is refused when the program is built. `cargo check` stops
//! too early to see it.
//!
//! # Panics
//!
//! Each method that grows a container panics with the [`ZoneError`](crate::ZoneError) that its
//! `try_` twin would return. The container keeps its elements, and it and the zone stay usable.

pub mod hash_map;
pub mod hash_set;
mod hasher;
mod macros;
pub mod ordered_map;
pub mod ordered_set;
mod string;
mod tree;
pub mod vec;
pub mod vec_deque;

pub use hash_map::HashMap;
pub use hash_set::HashSet;
pub use hasher::{DefaultHashBuilder, DefaultHasher};
pub use ordered_map::OrderedMap;
pub use ordered_set::OrderedSet;
pub use string::String;
pub use vec::Vec;
pub use vec_deque::VecDeque;

/// Every constructor evaluates this in a `const` block.
#[track_caller]
const fn refuse_destructor<T>() {
    assert!(
        !core::mem::needs_drop::<T>(),
        "a zone's containers run no destructors, and this type needs one; use a zone's own \
         `String` or `Vec`, or store the reference that `Zone::alloc_with_drop` returns"
    );
}
