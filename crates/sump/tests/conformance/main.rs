//! What every collector must do. Each test runs on all of `Collector::ALL`, with and without
//! stress, and learns from a collector's properties what must die, so none is named here.

#[cfg(sump_asan)]
#[expect(dead_code, reason = "these children are meant to fail")]
#[path = "../support/child.rs"]
mod child;
#[path = "../support/load.rs"]
mod load;
#[path = "../support/panics.rs"]
mod panics;

mod fixtures;
mod setup;

mod barriers;
mod cells;
mod control;
mod counting;
mod depth;
mod destructors;
mod ephemerons;
mod external;
mod finalization;
mod identity;
mod layouts;
mod limits;
mod map_keys;
mod maps;
mod messages;
mod neighbours;
mod objects;
mod pins;
mod realms;
mod reentry;
mod root_stacks;
mod roots;
#[cfg(sump_asan)]
mod sanitizer;
mod send_roots;
mod shadow;
mod slices;
mod statistics;
mod trait_objects;
mod unwinding;
mod vectors;
mod weak;
