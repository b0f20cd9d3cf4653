//! What every collector must do. Each test runs on all of `Collector::ALL`, with and without
//! stress, and learns from a collector's properties what must die, so none is named here.

#[path = "../support/load.rs"]
mod load;
#[path = "../support/panics.rs"]
mod panics;

mod fixtures;
mod setup;

mod barriers;
mod cells;
mod depth;
mod destructors;
mod layouts;
mod limits;
mod objects;
mod realms;
mod roots;
mod shadow;
mod statistics;
mod unwinding;
mod vectors;
