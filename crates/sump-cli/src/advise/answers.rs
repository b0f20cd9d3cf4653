//! What the user needs, in five answers, and how each is read.

use serde::Serialize;

use crate::quantity::{mebibytes, milliseconds, parse_size, parse_time};

/// The field names are the JSON keys.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Answers {
    /// The longest pause that the program can bear.
    pub pause_ms: Option<f64>,
    /// The most that the process may have resident.
    pub memory_bytes: Option<u64>,
    pub startup: bool,
    pub cache: bool,
    pub tune: bool,
}

impl Answers {
    pub fn summary(&self) -> String {
        let either = |answer, yes: &str, no: &str| if answer { yes } else { no }.to_owned();
        let pause = self.pause_ms.map(|ms| format!("pauses within {}", milliseconds(ms)));
        let memory = self.memory_bytes.map(|bytes| format!("memory within {}", mebibytes(bytes)));
        [
            pause.unwrap_or("no pause budget".into()),
            memory.unwrap_or("no memory ceiling".into()),
            either(self.startup, "start-up matters", "start-up does not matter"),
            either(self.cache, "a large cache", "no large cache"),
            either(self.tune, "tuning", "no tuning"),
        ]
        .join(", ")
    }
}

/// A limit, or the answer that there is none. That differs from giving no answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Budget<T>(pub Option<T>);

/// Reads milliseconds. The unit is required, since whoever types `2` hardly means two seconds.
pub fn parse_pause(text: &str) -> Result<Budget<f64>, &'static str> {
    if is_none(text) {
        return Ok(Budget(None));
    }
    let has_unit = text.trim().parse::<f64>().is_err();
    let time = parse_time(text).ok().filter(|_| has_unit);
    time.map(|time| Budget(Some(time.as_nanos() as f64 / 1e6)))
        .ok_or("expected a time above zero with its unit, such as 500us, 2ms or 0.5s, or `none`")
}

pub fn parse_memory(text: &str) -> Result<Budget<u64>, String> {
    if is_none(text) {
        return Ok(Budget(None));
    }
    parse_size(text).map(|bytes| Budget(Some(bytes))).map_err(|error| format!("{error}, or `none`"))
}

pub fn parse_yes_or_no(text: &str) -> Result<bool, &'static str> {
    match &*text.trim().to_ascii_lowercase() {
        "yes" | "y" | "true" => Ok(true),
        "no" | "n" | "false" => Ok(false),
        _ => Err("expected `yes` or `no`"),
    }
}

fn is_none(text: &str) -> bool {
    text.trim().eq_ignore_ascii_case("none") || parse_yes_or_no(text) == Ok(false)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pause_is_read_as_people_type_it_but_needs_a_unit() {
        for (text, ms) in [("2ms", 2.0), ("0.5 s", 500.0), ("500us", 0.5), (" 250 µs\n", 0.25)] {
            assert_eq!(parse_pause(text), Ok(Budget(Some(ms))), "{text}");
        }
        assert_eq!(parse_pause("None"), Ok(Budget(None)));
        for text in ["2", "0ms", "-1ms", "2MB", "fast", ""] {
            assert!(parse_pause(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_ceiling_is_read_as_people_type_it() {
        for (text, bytes) in [("512MiB", 512 << 20), ("4 GB", 4_000_000_000), ("4g", 4_000_000_000)]
        {
            assert_eq!(parse_memory(text), Ok(Budget(Some(bytes))), "{text}");
        }
        assert_eq!(parse_memory("no"), Ok(Budget(None)));
        assert!(parse_memory("512").is_err());
    }
}
