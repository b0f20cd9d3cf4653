//! Counts the instructions of each fast path under callgrind, and fails if one is over its bound.
//!
//! A count does not depend on what else the machine is doing, so CI can judge it. It does depend
//! on the compiler and the processor: the bounds are for x86-64.

mod callgrind;
mod paths;

use std::env;
use std::process::ExitCode;

use paths::PATHS;

/// The argument with which the program starts itself under callgrind.
const MEASURED: &str = "--measured";
/// A path is counted over this many rounds and over twice as many, so that its set-up cancels.
const ROUNDS: usize = 100_000;

fn main() -> ExitCode {
    if env::args().nth(1).as_deref() == Some(MEASURED) {
        for path in PATHS {
            // The first run warms the pool.
            (path.run)(2 * ROUNDS);
            callgrind::count(|| (path.run)(ROUNDS));
            callgrind::count(|| (path.run)(2 * ROUNDS));
        }
        return ExitCode::SUCCESS;
    }
    match callgrind::run_self(MEASURED, 2 * PATHS.len()) {
        Ok(counts) if judge(&counts) => return ExitCode::SUCCESS,
        Ok(_) => eprintln!("error: a path in bold is over its bound in {}", paths::FILE),
        Err(error) => eprintln!("error: {error}"),
    }
    ExitCode::FAILURE
}

/// Prints a table, and returns whether every path is within its bound.
fn judge(counts: &[u64]) -> bool {
    println!("| path | instructions a round | bound |\n|---|--:|--:|");
    let mut is_within = true;
    for (path, [once, twice]) in PATHS.iter().zip(counts.as_chunks().0) {
        let each = (*twice as f64 - *once as f64) / ROUNDS as f64;
        let bold = if each > path.bound { "**" } else { "" };
        println!("| {} | {bold}{each:.1}{bold} | {} |", path.name, path.bound);
        is_within &= each <= path.bound;
    }
    is_within
}
