//! Walking a heap and writing it out for a profiler, on every collector.

#[expect(dead_code, reason = "shared with the conformance suite")]
#[path = "../conformance/fixtures.rs"]
mod fixtures;
#[expect(dead_code, reason = "shared with the conformance suite")]
#[path = "../support/load.rs"]
mod load;
#[path = "../support/panics.rs"]
mod panics;
#[expect(dead_code, reason = "shared with the conformance suite")]
#[path = "../conformance/setup.rs"]
mod setup;
#[expect(dead_code, reason = "shared with the tests of cycles")]
#[path = "../cycles/stepping.rs"]
mod stepping;

mod cycles;
mod files;
mod hostile;
mod ids;
mod profile;
mod walks;
