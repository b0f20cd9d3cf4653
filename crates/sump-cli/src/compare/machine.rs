//! The machine on which a result was measured.

use std::env::consts;
use std::{fs, thread};

use serde::Serialize;

use crate::process::memory;

/// The field names are the JSON keys.
#[derive(Serialize)]
pub struct Machine {
    os: &'static str,
    arch: &'static str,
    cpu: Option<String>,
    /// Those that this process may use.
    cores: Option<usize>,
    memory_bytes: Option<u64>,
}

impl Machine {
    pub fn this() -> Self {
        Machine {
            os: consts::OS,
            arch: consts::ARCH,
            cpu: processor(),
            cores: thread::available_parallelism().ok().map(usize::from),
            memory_bytes: memory::total(),
        }
    }
}

fn processor() -> Option<String> {
    let text = fs::read_to_string("/proc/cpuinfo").ok()?;
    let line = text.lines().find(|line| line.starts_with("model name"))?;
    Some(line.split_once(':')?.1.trim().to_owned())
}
