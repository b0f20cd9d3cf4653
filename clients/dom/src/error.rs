//! Why a page or an edit was refused.

use std::path::PathBuf;
use std::{fmt, io};

use crate::limits;

/// Why a page or an edit was refused. It displays as one line.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The file could not be read.
    Read(PathBuf, io::Error),
    /// The file is larger than [`limits::PAGE_BYTES`].
    TooLarge(PathBuf),
    /// The file is in UTF-32, which HTML does not allow.
    Utf32(PathBuf),
    /// No encoding has this name.
    UnknownEncoding(String),
    /// Elements nest deeper than [`limits::DEPTH`].
    TooDeep {
        /// The line on which the limit was passed.
        line: u64,
    },
    /// The page makes more than [`limits::ELEMENTS`] elements.
    TooManyElements,
    /// The insertion would not leave a tree.
    Hierarchy,
}

// Paths and names are written with `{:?}`, which escapes control characters.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Read(path, cause) => {
                write!(f, "cannot read {path:?}: {cause}; give the path of an HTML file")
            }
            Self::TooLarge(path) => {
                write!(f, "{path:?} is larger than the limit of {} MiB", limits::PAGE_BYTES >> 20)
            }
            Self::Utf32(path) => {
                write!(f, "{path:?} is in UTF-32, which HTML does not allow; save it as UTF-8")
            }
            Self::UnknownEncoding(name) => write!(
                f,
                "unknown encoding {name:?}; use a label of the WHATWG Encoding Standard, such as \
                 utf-8, utf-16le, utf-16be, windows-1252, windows-1251, iso-8859-2, koi8-r, \
                 shift_jis, euc-jp, euc-kr, gbk or big5"
            ),
            Self::TooDeep { line } => write!(
                f,
                "elements nest deeper than the limit of {} at line {line}; look for unclosed tags",
                limits::DEPTH
            ),
            Self::TooManyElements => {
                write!(f, "the page makes more than the limit of {} elements", limits::ELEMENTS)
            }
            Self::Hierarchy => f.write_str(
                "cannot insert a node into its own subtree, or before a child of another parent",
            ),
        }
    }
}

impl std::error::Error for Error {}
