//! Saved runs: a result that `--json` printed, or a log made into one.

mod from_log;
mod summary;

use std::io::{BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use bytesize::MIB;
use serde_json::Value;

pub use self::summary::{Figures, Origin, Row, Summary};
use crate::{log, source};

/// Of the result's format. Raised when a key goes or changes its meaning, but not for a new key.
pub const VERSION: u64 = 1;

/// Enough to hold a log's first few lines.
const HEAD_BYTES: u64 = 64 << 10;
/// A result is read whole, and one of 1000 runs on every collector takes a fifth of this.
const LARGEST_RESULT: u64 = 64 * MIB;
const NEITHER: &str = "it is neither a result of `sump compare --json` nor a SUMP_LOG file";

/// The result in a file of either kind, with any keys that this version does not know.
pub fn open(path: &Path) -> Result<Value> {
    read(path).with_context(|| format!("cannot use {}", path.display()))
}

fn read(path: &Path) -> Result<Value> {
    let (mut file, mut text) = (source::open(path)?, Vec::new());
    file.by_ref().take(HEAD_BYTES).read_to_end(&mut text)?;
    if log::is_log(&text) {
        // The reader is dropped first, and its line of progress with it.
        let log = log::read(BufReader::with_capacity(HEAD_BYTES as usize, text.chain(file)))?;
        return from_log::result(log, path);
    }
    ensure!(!text.trim_ascii().is_empty(), "it is empty");
    ensure!(text.trim_ascii().starts_with(b"{"), NEITHER);
    let rest = file.take(LARGEST_RESULT).read_to_end(&mut text)?;
    ensure!((rest as u64) < LARGEST_RESULT, NEITHER);

    let result: Value = match serde_json::from_slice(&text) {
        Err(error) if error.is_eof() => bail!("it is cut off at line {}", error.line()),
        result => result.context(NEITHER)?,
    };
    let is_ours = result.get("results").or(result.get("sump_version")).is_some();
    let version = result["version"].as_u64().filter(|_| is_ours).context(NEITHER)?;
    ensure!(
        version == VERSION,
        "the result's format is version {version}, and this command reads version {VERSION}; \
         use a newer `sump`"
    );
    ensure!(!Summary::of(&result).context(NEITHER)?.results.is_empty(), "it has no rows");
    Ok(result)
}
