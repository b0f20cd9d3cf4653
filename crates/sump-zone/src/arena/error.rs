use core::fmt;

use crate::ZoneError;

/// Why an [`Arena`](super::Arena) refused a call. It is unchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ArenaError {
    /// The arena has been freed.
    Freed,
    /// The handle is another arena's.
    WrongArena,
    /// An object is borrowed or is being initialised, and the call needs the arena to itself.
    Borrowed,
    /// An object is borrowed for writing.
    BorrowedMutably,
    /// There was no memory.
    Memory(ZoneError),
}

impl fmt::Display for ArenaError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Freed => "the arena was used after `free`; copy out what must outlive it",
            Self::WrongArena => {
                "a handle was used with another arena than its own, which may have been freed"
            }
            Self::Borrowed => "an object in the arena is borrowed; drop the guard first",
            Self::BorrowedMutably => {
                "an object in the arena is borrowed for writing; drop the guard first"
            }
            Self::Memory(error) => return error.fmt(f),
        })
    }
}

impl core::error::Error for ArenaError {}

impl From<ZoneError> for ArenaError {
    fn from(error: ZoneError) -> Self {
        ArenaError::Memory(error)
    }
}
