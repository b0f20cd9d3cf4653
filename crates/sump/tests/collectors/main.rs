//! What sets each collector apart, seen in the work that it counts and in where it puts objects.

#[cfg(target_os = "linux")]
#[path = "../support/child.rs"]
mod child;
#[expect(dead_code, reason = "shared with the conformance suite")]
#[path = "../conformance/fixtures.rs"]
mod deaths;
#[path = "../support/load.rs"]
mod load;
#[cfg(target_os = "linux")]
#[path = "../support/memory.rs"]
mod memory;
#[path = "../support/spy.rs"]
mod spy;

mod cycles;
mod fixtures;
mod work;

mod colored;
mod concurrent;
mod copying;
mod counts;
mod generational;
#[cfg(target_os = "linux")]
mod helper_thread;
mod hybrid;
mod incremental;
mod large_objects;
mod lxr;
mod mark_sweep;
mod none;
mod nursery;
mod refcount;
mod region;
#[cfg(target_os = "linux")]
mod resident_memory;
mod slices;
