//! Runs the Rust examples of README.md and of every page in docs/, as doc tests.
//!
//! They are here because a published crate cannot reach outside its folder.

#[cfg(doctest)]
include!(concat!(env!("OUT_DIR"), "/pages.rs"));
