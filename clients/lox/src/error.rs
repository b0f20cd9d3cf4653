//! The ways in which a script fails.

use std::fmt::{self, Write};
use std::io;
use std::path::PathBuf;

/// Why a script did not run to its end. It displays as clox would report it.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The script's file could not be read.
    Read(PathBuf, io::Error),
    /// The text is not a Lox program. There is a message for each mistake.
    Compile(Vec<String>),
    /// The program did something that Lox forbids, or ran out of memory.
    Runtime {
        /// What happened.
        message: String,
        /// The calls in progress, innermost first.
        trace: Vec<String>,
    },
    /// The program's output could not be written.
    Write(io::Error),
    /// The file is not a snapshot that this interpreter can start from.
    Load(PathBuf, Box<dyn std::error::Error + Send + Sync>),
    /// A snapshot could not be written.
    Save(PathBuf, Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// The status from `sysexits.h` that clox exits with.
    pub fn exit_code(&self) -> u8 {
        match self {
            Self::Compile(_) | Self::Load(..) => 65,
            Self::Runtime { .. } => 70,
            Self::Read(..) | Self::Write(_) | Self::Save(..) => 74,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Read(path, error) => write!(f, "Could not open file {path:?}: {error}."),
            Self::Compile(messages) => write_inert(f, &messages.join("\n")),
            Self::Runtime { message, trace } => write!(f, "{message}\n{}", trace.join("\n")),
            Self::Write(error) => write!(f, "Could not write the output: {error}."),
            Self::Load(path, error) => write!(f, "Could not load {path:?}: {error}."),
            Self::Save(path, error) => write!(f, "Could not save {path:?}: {error}."),
        }
    }
}

impl std::error::Error for Error {}

/// A message may quote a string literal, whose control characters a terminal would obey.
fn write_inert(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    text.chars().try_for_each(|c| match c {
        '\n' | '\t' => f.write_char(c),
        _ if c.is_control() => write!(f, "{}", c.escape_default()),
        _ => f.write_char(c),
    })
}
