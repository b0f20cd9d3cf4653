//! The workloads on Rust's other ways of managing memory.
//!
//! `workloads` writes each algorithm once, over a trait that says how its objects are made and read;
//! `memory` implements those traits for each peer. All calls are static, and nothing is cloned that
//! can be moved or borrowed, so a counting peer pays for no count that it could avoid.

mod memory;
mod workloads;

use std::process::ExitCode;

/// Serves the driver; see [`bench_worker`].
pub fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    bench_worker::serve(&memory::entries(), &args)
}
