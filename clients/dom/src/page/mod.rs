//! From a saved file to text.

mod declaration;
mod detect;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::Encoding;

pub use self::detect::Evidence;
use crate::{Error, limits};

/// A saved page, decoded.
#[derive(Debug)]
#[non_exhaustive]
pub struct Page {
    /// The text, without a byte-order mark.
    pub text: String,
    /// The name of the encoding that it was read in.
    pub encoding: &'static str,
    /// Why that encoding was chosen.
    pub evidence: Evidence,
    /// Whether some bytes were not valid in that encoding, and became U+FFFD.
    pub malformed: bool,
}

impl Page {
    /// Reads a file in the named encoding, or else in the one that it is found to have. As in a
    /// browser, a byte-order mark outranks the name.
    ///
    /// # Errors
    ///
    /// If no encoding has that name, or the file is unreadable, too large or in UTF-32.
    pub fn read(path: &Path, encoding: Option<&str>) -> Result<Self, Error> {
        let requested = encoding.map(encoding_named).transpose()?;
        let bytes = read_bounded(path)?;
        if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
            return Err(Error::Utf32(path.into()));
        }
        let (encoding, evidence) = detect::encoding(&bytes, requested);
        let (text, malformed) = encoding.decode_with_bom_removal(&bytes);
        Ok(Self { text: text.into_owned(), encoding: encoding.name(), evidence, malformed })
    }
}

/// The text of [`Page::read`].
///
/// # Errors
///
/// As for [`Page::read`].
pub fn read_page(path: &Path, encoding: Option<&str>) -> Result<String, Error> {
    Page::read(path, encoding).map(|page| page.text)
}

fn encoding_named(name: &str) -> Result<&'static Encoding, Error> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or_else(|| Error::UnknownEncoding(name.into()))
}

fn read_bounded(path: &Path) -> Result<Vec<u8>, Error> {
    let unreadable = |cause| Error::Read(path.into(), cause);
    let file = File::open(path).map_err(unreadable)?;
    // A pipe has no length to ask for, so read one byte past the limit.
    let mut bytes = Vec::new();
    file.take(limits::PAGE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() > limits::PAGE_BYTES {
        return Err(Error::TooLarge(path.into()));
    }
    Ok(bytes)
}
