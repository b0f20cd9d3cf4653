//! The variables that are read when the collector starts. An empty one counts as unset.

use std::ffi::{CString, OsString};
use std::fs::File;
use std::sync::atomic::Ordering::Relaxed;

use crate::settings::{self, warn};

pub struct Environment {
    pub initial_heap: usize,
    pub log: Option<File>,
}

pub fn read() -> Environment {
    let flags = [
        ("GC_PRINT_STATS", &settings::PRINTS_STATISTICS),
        ("GC_FORCE_UNMAP_ON_GCOLLECT", &settings::UNMAPS_ON_REQUEST),
    ];
    for (name, flag) in flags {
        variable(name).inspect(|value| flag.store(value != "0", Relaxed));
    }
    let numbers = [
        ("GC_MAXIMUM_HEAP_SIZE", &settings::MAXIMUM_HEAP),
        ("GC_FREE_SPACE_DIVISOR", &settings::FREE_SPACE_DIVISOR),
        ("GC_LARGE_ALLOC_WARN_INTERVAL", &settings::LARGE_WARNING_INTERVAL),
        ("GC_NPROCS", &settings::MARKERS),
        ("GC_MARKERS", &settings::MARKERS),
    ];
    for (name, setting) in numbers {
        number(name).inspect(|&value| setting.set(value));
    }
    variable("GC_DONT_GC").inspect(|_| settings::DISABLED.store(1, Relaxed));
    variable("GC_ALL_INTERIOR_POINTERS").inspect(|_| settings::EXTRA_BYTE.set(1));
    if settings::EXTRA_BYTE.get() == 0 {
        crate::heap::Kind::scan_last_words();
    }
    match variable("SUMP_STRESS").as_deref() {
        None | Some("0") => {}
        Some("1") => settings::IS_STRESSED.store(true, Relaxed),
        Some(other) => refuse(&format!("SUMP_STRESS is {other:?}; it must be 0 or 1")),
    }
    let log = raw_variable("SUMP_LOG").map(|path| {
        let opened = File::options().append(true).create(true).open(&path);
        opened.unwrap_or_else(|error| refuse(&format!("cannot open SUMP_LOG, {path:?}: {error}")))
    });
    Environment { initial_heap: number("GC_INITIAL_HEAP_SIZE").unwrap_or(0), log }
}

/// A program that has more privilege than its user takes no settings from them.
fn raw_variable(name: &str) -> Option<OsString> {
    // SAFETY: it has no preconditions.
    let is_privileged = unsafe { libc::getauxval(libc::AT_SECURE) } != 0;
    std::env::var_os(name).filter(|value| !value.is_empty() && !is_privileged)
}

fn variable(name: &str) -> Option<String> {
    Some(raw_variable(name)?.to_string_lossy().into_owned())
}

/// As in libgc, a bad one is ignored with a warning.
fn number(name: &str) -> Option<usize> {
    let value = variable(name)?;
    parse_number(&value).or_else(|| {
        let text =
            format!("{name} is {value:?}; it must be a positive number, with K, M or G if wanted");
        warn(c"GC Warning: %s\n", CString::new(text).ok()?.as_ptr().expose_provenance());
        None
    })
}

fn parse_number(text: &str) -> Option<usize> {
    let units = [(['k', 'K'], 10), (['m', 'M'], 20), (['g', 'G'], 30)];
    let scaled = units.into_iter().find_map(|(unit, log)| Some((text.strip_suffix(unit)?, log)));
    let (digits, log) = scaled.unwrap_or((text, 0));
    digits.parse::<usize>().ok()?.checked_mul(1 << log).filter(|&number| number > 0)
}

/// `GC_init` cannot return an error.
fn refuse(message: &str) -> ! {
    settings::print(libc::STDERR_FILENO, format!("sump-boehm: {message}\n").as_bytes());
    // SAFETY: it has no preconditions. The program's own exit handlers could need the lock.
    unsafe { libc::_exit(2) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_take_a_unit_and_must_be_positive() {
        assert_eq!(
            ["7", "2k", "3M", "1G"].map(parse_number),
            [7, 2 << 10, 3 << 20, 1 << 30].map(Some)
        );
        assert_eq!(["0", "-1", "M", "2MB", "99999999999G"].map(parse_number), [None; 5]);
    }
}
