//! What a result says of the machine that measured it.

use std::{fs, thread};

pub struct Machine {
    pub cpu: Option<String>,
    pub cores: usize,
    pub memory_bytes: Option<u64>,
}

impl Machine {
    /// The processor and the memory are known only on Linux.
    pub fn this() -> Self {
        let kib = |text: String| text.strip_suffix(" kB")?.parse::<u64>().ok();
        Machine {
            cpu: field("/proc/cpuinfo", "model name"),
            cores: thread::available_parallelism().map_or(1, usize::from),
            memory_bytes: field("/proc/meminfo", "MemTotal").and_then(kib).map(|kib| kib * 1024),
        }
    }
}

fn field(file: &str, wanted: &str) -> Option<String> {
    let text = fs::read_to_string(file).ok()?;
    let mut fields = text.lines().filter_map(|line| line.split_once(':'));
    fields.find(|(name, _)| name.trim() == wanted).map(|(_, value)| value.trim().into())
}
