//! From a file to the text of a script.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::{Error, limits};

/// Reads a script, which may come from a pipe.
///
/// # Errors
///
/// If the file cannot be read, is not UTF-8, or is longer than [`limits::SOURCE_BYTES`].
pub fn read_script(path: &Path) -> Result<String, Error> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limits::SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::Read(path.to_owned(), error))?;
    check_length(bytes.len())?;
    String::from_utf8(bytes).map_err(|error| {
        let (valid, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
        let line = 1 + valid.iter().filter(|&&byte| byte == b'\n').count();
        Error::Compile(vec![format!(
            "[line {line}] Error: Byte {:#04x} is not valid UTF-8; save the script as UTF-8.",
            rest[0]
        )])
    })
}

pub(crate) fn check_length(bytes: usize) -> Result<(), Error> {
    if bytes <= limits::SOURCE_BYTES {
        return Ok(());
    }
    let most = limits::SOURCE_BYTES >> 20;
    Err(Error::Compile(vec![format!("Error: Script too large; the limit is {most} MiB.")]))
}
