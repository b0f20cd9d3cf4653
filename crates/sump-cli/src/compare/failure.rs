//! Why a run gave no figures.

use std::os::unix::process::ExitStatusExt;

use serde::Serialize;
use signal_hook::consts::SIGKILL;
use signal_hook::low_level::signal_name;

use crate::process::{Breach, Finished};
use crate::quantity::mebibytes;

/// The code with which a Rust program exits after a panic.
const PANIC_EXIT_CODE: i32 = 101;
/// How std, and then sump, say that an allocation was refused.
const REFUSED_ALLOCATION: [&str; 3] =
    ["memory allocation of ", "out of memory", "within the heap's limit"];
const LONGEST_QUOTE: usize = 160;

/// How a collector's runs went.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Ok,
    Crashed,
    TimedOut,
    OutOfMemory,
    OtherCollector,
    NoHeap,
    BadLog,
    Interrupted,
}

#[derive(Clone)]
pub struct Failure {
    pub status: Status,
    pub message: String,
}

impl Failure {
    pub fn new(status: Status, message: impl Into<String>) -> Self {
        Failure { status, message: message.into() }
    }

    /// The failure that a child's end shows, if any. An exit code that the program chose is none.
    pub fn of(child: &Finished) -> Option<Self> {
        let signal = child.status.signal();
        let (status, message) = match child.breach {
            Some(Breach::Time(limit)) => {
                let limit = humantime::format_duration(limit);
                (Status::TimedOut, format!("timed out after {limit} (see --timeout)"))
            }
            Some(Breach::Memory(limit)) => {
                let limit = mebibytes(limit);
                (Status::OutOfMemory, format!("out of memory: passed {limit} (see --memory-limit)"))
            }
            None if signal == Some(SIGKILL) => {
                let message = "killed by SIGKILL, as when the system is out of memory";
                (Status::OutOfMemory, message.to_owned())
            }
            None if signal.is_some() || child.status.code() == Some(PANIC_EXIT_CODE) => {
                return Some(Self::crash(child));
            }
            None => return None,
        };
        Some(Failure { status, message })
    }

    /// The failure of a child that died by itself.
    pub fn crash(child: &Finished) -> Self {
        let ending = ending(child);
        if REFUSED_ALLOCATION.iter().any(|phrase| ending.contains(phrase)) {
            Self::new(Status::OutOfMemory, format!("out of memory: {ending}"))
        } else {
            Self::new(Status::Crashed, format!("crashed: {ending}"))
        }
    }
}

/// The child's signal or exit code, and its last words.
pub fn ending(child: &Finished) -> String {
    let how = match (child.status.code(), child.status.signal().and_then(signal_name)) {
        (Some(code), _) => format!("exit code {code}"),
        (None, Some(name)) => name.to_owned(),
        (None, None) => child.status.to_string(),
    };
    match last_words(&child.stderr.tail()) {
        Some(words) => format!("{how}: {}", words.chars().take(LONGEST_QUOTE).collect::<String>()),
        None => how,
    }
}

/// The line of standard error that best says what went wrong: Rust's runtime follows its
/// messages with hints and backtraces.
fn last_words(stderr: &str) -> Option<&str> {
    let lines: Vec<_> = stderr.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    let panic = lines.windows(2).rfind(|pair| pair[0].contains(" panicked at "));
    let refusal = || lines.iter().rfind(|line| line.starts_with(REFUSED_ALLOCATION[0]));
    panic.map(|pair| &pair[1]).or_else(refusal).or(lines.last()).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn last_words_are_the_message_and_not_the_hint_after_it() {
        let panic = "log\n\nthread 'main' (7) panicked at a.rs:1:1:\nboom\nnote: run with\n";
        assert_eq!(last_words(panic), Some("boom"));
        let refusal = "memory allocation of 8 bytes failed\nnote: run with\n";
        assert_eq!(last_words(refusal), Some("memory allocation of 8 bytes failed"));
        assert_eq!(last_words("first\nlast\n\n"), Some("last"));
        assert_eq!(last_words(""), None);
    }
}
