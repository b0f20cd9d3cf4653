//! What sets each collector apart, seen in the work that it counts and in where it puts objects.

#[cfg(target_os = "linux")]
#[path = "../support/child.rs"]
mod child;
#[path = "../support/load.rs"]
mod load;
#[cfg(target_os = "linux")]
#[path = "../support/memory.rs"]
mod memory;

mod fixtures;

mod copying;
mod generational;
mod large_objects;
mod mark_sweep;
mod none;
#[cfg(target_os = "linux")]
mod resident_memory;
