//! What sets each collector apart, seen in the work that it counts and in where it puts objects.

#[cfg(target_os = "linux")]
#[path = "../support/child.rs"]
mod child;
#[path = "../support/load.rs"]
mod load;
#[cfg(target_os = "linux")]
#[path = "../support/memory.rs"]
mod memory;
#[path = "../support/spy.rs"]
mod spy;

mod cycles;
mod fixtures;

mod colored;
mod concurrent;
mod copying;
mod generational;
#[cfg(target_os = "linux")]
mod helper_thread;
mod incremental;
mod large_objects;
mod mark_sweep;
mod none;
mod nursery;
#[cfg(target_os = "linux")]
mod resident_memory;
mod slices;
