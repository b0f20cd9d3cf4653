//! The measured side of the benchmark.
//!
//! A worker is a program that offers a list of [`Entry`]s. With no arguments it prints the list, a
//! `WORKLOAD CONTENDER` pair a line. Given such a pair it runs that entry, and prints one `NAME VALUE`
//! line for each figure.

#![forbid(unsafe_code)]

mod stopwatch;

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

pub use stopwatch::Stopwatch;

/// One workload on one contender.
pub struct Entry {
    workload: &'static str,
    contender: &'static str,
    run: Box<dyn Fn()>,
}

impl Entry {
    /// An entry whose `run` reports its own figures.
    pub fn new(workload: &'static str, contender: &'static str, run: impl Fn() + 'static) -> Self {
        Entry { workload, contender, run: Box::new(run) }
    }

    /// An entry that reports the time of `run` and the checksum that it returns.
    pub fn timed(
        workload: &'static str,
        contender: &'static str,
        run: fn(&mut Stopwatch) -> u64,
    ) -> Self {
        Entry::new(workload, contender, move || Stopwatch::time(run))
    }
}

/// Tells the driver one figure.
pub fn report(name: &str, value: impl Display) {
    // The write fails only when nobody is left to read it.
    let _ = writeln!(io::stdout(), "{name} {value}");
}

/// Lists the entries, or runs the one that `args` names.
pub fn serve(entries: &[Entry], args: &[String]) -> ExitCode {
    if args.is_empty() {
        entries.iter().for_each(|entry| report(entry.workload, entry.contender));
    } else if let Some(entry) =
        entries.iter().find(|entry| args == [entry.workload, entry.contender])
    {
        (entry.run)();
    } else {
        eprintln!(
            "error: unknown workload and contender {args:?}; run with no arguments to list the pairs"
        );
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
