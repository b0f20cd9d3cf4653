//! Times and sizes, as people type and read them.

use std::time::Duration;

use bytesize::{ByteSize, MIB};

/// Reads a positive time such as `90s`, `0.5 s` or `2min`. A bare number is seconds.
pub fn parse_time(text: &str) -> Result<Duration, &'static str> {
    let time = match text.trim().parse() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    };
    time.filter(|time| !time.is_zero())
        .ok_or("expected a time above zero, such as 500ms, 90s or 2min")
}

/// Reads a size such as `512MiB` or `4 GB`. No process fits in less than 1 MiB, so a smaller
/// size is taken for a forgotten unit.
pub fn parse_size(text: &str) -> Result<u64, &'static str> {
    let bytes = text.trim().parse().ok().map(|ByteSize(bytes)| bytes);
    bytes
        .filter(|&bytes| bytes >= MIB)
        .ok_or("expected a size of 1MiB or more, such as 512MiB or 4GB")
}

/// Always the same unit, so that a column can be compared by eye.
pub fn mebibytes(bytes: u64) -> String {
    format!("{:.1} MiB", bytes as f64 / MIB as f64)
}

pub fn seconds(seconds: f64) -> String {
    format!("{seconds:.3} s")
}

pub fn milliseconds(ms: f64) -> String {
    format!("{ms:.3} ms")
}

pub fn percent(fraction: f64) -> String {
    format!("{:.1}%", fraction * 100.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_as_people_type_them() {
        for (text, ms) in [("2", 2000), ("0.5", 500), ("0.5 s", 500), ("2ms", 2), ("1min", 60_000)]
        {
            assert_eq!(parse_time(text), Ok(Duration::from_millis(ms)), "{text}");
        }
        for text in ["", "0", "0s", "-1", "nan", "inf", "1e400", "soon", "5 MiB"] {
            assert!(parse_time(text).is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_are_read_as_people_type_them() {
        for (text, bytes) in [("512MiB", 512 << 20), ("4 GB", 4_000_000_000), ("0.5gib", 1 << 29)] {
            assert_eq!(parse_size(text), Ok(bytes), "{text}");
        }
        for text in ["", "0", "512", "-1GiB", "lots", "2 s"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
