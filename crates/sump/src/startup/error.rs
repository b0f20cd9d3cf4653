//! Why a graph could not be saved or loaded.

use std::error::Error;
use std::{fmt, io};

use super::file::VERSION;
use crate::AllocError;

/// What a hook may fail with.
pub type HookError = Box<dyn Error + Send + Sync>;

/// Says that the saver or the loader holds an error. It has no size, to keep results in registers.
#[derive(Debug)]
pub struct Failed(pub(super) ());

/// An object that cannot be saved.
#[derive(Debug)]
pub struct SaveError {
    pub(super) type_name: &'static str,
    pub(super) path: String,
    pub(super) cause: HookError,
}

impl SaveError {
    /// The object's type, as the compiler names it.
    pub fn type_name(&self) -> &'static str {
        self.type_name
    }

    /// The fields that lead to it, as in `root.modules[2].source`. A long path lacks its middle.
    pub fn path(&self) -> &str {
        &self.path
    }
}

impl fmt::Display for SaveError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot save the `{}` at {}: {}", self.type_name, self.path, self.cause)
    }
}

impl Error for SaveError {}

/// A snapshot that could not be read or loaded. Text from the file is escaped, so it can be printed.
#[derive(Debug)]
#[non_exhaustive]
pub enum LoadError {
    /// The reader failed.
    Io(io::Error),
    /// The file is not a startup snapshot.
    Foreign,
    /// The file's format is later than this release.
    #[non_exhaustive]
    Newer {
        /// The format's version.
        version: u32,
    },
    /// The file ends early.
    Truncated,
    /// The file does not match its checksum.
    Corrupt,
    /// The checksum is right, but no program could have saved these bytes.
    #[non_exhaustive]
    Malformed {
        /// What is wrong with them.
        problem: &'static str,
    },
    /// A type in the file is not the one that the program has.
    #[non_exhaustive]
    ChangedType {
        /// Its name in the file.
        name: String,
        /// Its definition in the file.
        saved: String,
        /// The definition of the program's type.
        current: String,
    },
    /// A trait object has a type that [`save_dyn!`](crate::save_dyn) does not list.
    #[non_exhaustive]
    Unregistered {
        /// Its name in the file.
        name: String,
    },
    /// The heap has no room for the graph.
    Alloc(AllocError),
    /// The `after` hook of an object failed.
    #[non_exhaustive]
    Hook {
        /// The object's type, as the compiler names it.
        type_name: &'static str,
        /// What the hook returned.
        error: HookError,
    },
}

impl LoadError {
    pub(crate) const REPEATED_KEY: Self = Self::Malformed { problem: "a key is repeated" };
}

impl From<AllocError> for LoadError {
    fn from(error: AllocError) -> Self {
        Self::Alloc(error)
    }
}

impl From<io::Error> for LoadError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => write!(f, "cannot read the snapshot: {error}"),
            Self::Foreign => f.write_str("the file is not a sump startup snapshot"),
            Self::Newer { version } => write!(
                f,
                "the snapshot has format version {version}, and this program reads up to \
                 {VERSION}; use a later release, or save it again"
            ),
            Self::Truncated => f.write_str("the snapshot is truncated; copy or save it again"),
            Self::Corrupt => f.write_str(
                "the snapshot is corrupt: it does not match its checksum; copy or save it again",
            ),
            Self::Malformed { problem } => write!(f, "the snapshot is malformed: {problem}"),
            Self::ChangedType { name, saved, current } => write!(
                f,
                "the snapshot's type `{name}` is not this program's: the snapshot has `{saved}`, \
                 and the program has `{current}`; save it again with this program"
            ),
            Self::Unregistered { name } => write!(
                f,
                "the snapshot has a trait object of type `{name}`; list that type in `save_dyn!`"
            ),
            Self::Alloc(error) => write!(f, "the snapshot does not fit: {error}"),
            Self::Hook { type_name, error } => write!(f, "cannot restore a `{type_name}`: {error}"),
        }
    }
}

impl Error for LoadError {}

/// Text from a file, shortened, and with nothing that a terminal would obey.
pub(super) fn printable(bytes: &[u8]) -> String {
    const LONGEST: usize = 1000;
    let (shown, rest) = bytes.split_at(bytes.len().min(LONGEST));
    let ellipsis = if rest.is_empty() { "" } else { "..." };
    format!("{}{ellipsis}", String::from_utf8_lossy(shown).escape_debug())
}
