//! One line of a log.

use std::io::{self, BufRead, Read};
use std::iter;

use serde::Deserialize;

use super::pauses::Kind;

/// Far above any real line. It bounds the memory that a damaged log can claim.
const LONGEST_LINE: u64 = 1 << 20;
/// How sump begins every line.
const OPENING: &[u8] = br#"{"event":"#;

/// The running totals that every line but a heap's first carries.
#[derive(Debug, Default, Deserialize, PartialEq)]
pub struct Totals {
    pub minor_collections: u64,
    pub major_collections: u64,
    pub allocated_bytes: u64,
    pub max_pause_ns: u64,
    pub p99_pause_ns: u64,
    pub pause_cpu_ns: u64,
    pub collect_ns: u64,
    pub background_cpu_ns: u64,
    #[serde(default)]
    pub mutate_calls: u64,
    #[serde(default)]
    pub max_pause_cpu_ns: u64,
    #[serde(default)]
    pub p999_pause_ns: u64,
}

#[derive(Deserialize)]
pub(super) struct Line {
    pub event: String,
    pub pid: u32,
    pub heap: u64,
    pub collector: Option<String>,
    pub version: Option<u64>,
    pub unix_us: Option<u64>,
    #[serde(default)]
    pub at_ns: u64,
    #[serde(default)]
    pub wall_ns: u64,
    #[serde(default)]
    pub cpu_ns: u64,
    #[serde(default)]
    pub live_bytes: u64,
    #[serde(default)]
    pub committed_bytes: u64,
    pub live_before_bytes: Option<u64>,
    pub committed_before_bytes: Option<u64>,
    pub rss_bytes: Option<u64>,
    pub peak_rss_bytes: Option<u64>,
    pub block_bytes: Option<u64>,
    pub percent_live: Option<Vec<u8>>,
    #[serde(flatten)]
    pub totals: Option<Totals>,
}

impl Line {
    pub fn parse(text: &[u8]) -> Option<Line> {
        serde_json::from_slice(text).ok()
    }

    /// The event at the end of a damaged line: after a write that was cut off, the next one
    /// continues the same line.
    pub fn salvage(text: &[u8]) -> Option<Line> {
        Line::parse(&text[text.windows(OPENING.len()).rposition(|bytes| bytes == OPENING)?..])
    }

    /// The version that a line states, whatever else in it has changed.
    pub fn version_of(text: &[u8]) -> Option<u64> {
        let line: serde_json::Value = serde_json::from_slice(text).ok()?;
        line.get("event").and(line["version"].as_u64())
    }

    pub fn pause(&self) -> Option<Kind> {
        match &*self.event {
            "minor" => Some(Kind::Minor),
            "slice" => Some(Kind::Slice),
            "major" => Some(Kind::Major),
            _ => None,
        }
    }
}

/// Whether a file that begins with these bytes is a log. Its first line may have been cut.
pub fn is_log(head: &[u8]) -> bool {
    let mut lines = head.split(|&byte| byte == b'\n').filter(|line| !line.trim_ascii().is_empty());
    lines
        .by_ref()
        .take(4)
        .any(|line| Line::parse(line).is_some() || Line::version_of(line).is_some())
}

/// The whole lines of a log, each with its newline. A last line that was cut off is left out.
pub fn lines(mut log: impl BufRead) -> impl Iterator<Item = io::Result<Vec<u8>>> {
    iter::from_fn(move || {
        let mut line = Vec::new();
        match log.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line) {
            Err(error) => Some(Err(error)),
            Ok(_) if line.ends_with(b"\n") => Some(Ok(line)),
            Ok(length) if length as u64 == LONGEST_LINE => Some(Err(io::Error::other("too long"))),
            Ok(_) => Line::parse(&line).map(|_| Ok([&line[..], b"\n"].concat())),
        }
    })
}
