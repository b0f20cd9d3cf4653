//! Compiles and runs C programs on the libraries that Cargo built. Nothing here names the crate,
//! so it is not linked into this process. `.ci/boehm` runs the tests that are ignored.

#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

mod cases;
mod environment;
mod interface;
mod programs;
mod support;
