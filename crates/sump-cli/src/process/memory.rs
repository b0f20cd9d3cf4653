//! Memory figures from Linux's `/proc` and `/sys`. Other systems have none.

use std::fs;
use std::path::Path;

use libc::pid_t;

use super::group::Group;

/// This process's resident memory.
pub fn resident() -> Option<u64> {
    field("/proc/self/status", "VmRSS:")
}

/// This process's greatest resident memory. Unlike `ru_maxrss`, it starts afresh at `exec`.
pub fn peak_resident() -> Option<u64> {
    field("/proc/self/status", "VmHWM:")
}

/// What a new process can use before the machine swaps or its control group is out of memory.
pub fn available() -> Option<u64> {
    field("/proc/meminfo", "MemAvailable:").into_iter().chain(control_group_limit()).min()
}

/// The machine's memory.
pub fn total() -> Option<u64> {
    field("/proc/meminfo", "MemTotal:")
}

/// A group's processes. This looks at every process of the machine.
pub(super) fn members(group: &Group) -> Vec<pid_t> {
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    entries
        .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
        .filter(|&process| group.contains(process))
        .collect()
}

/// The resident memory of some processes, added up.
pub(super) fn of_all(processes: &[pid_t]) -> u64 {
    processes.iter().filter_map(|process| field(&format!("/proc/{process}/status"), "VmRSS:")).sum()
}

/// The tightest limit on this process's control group (version 2) or on one above it.
fn control_group_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let own = groups.lines().find_map(|line| line.strip_prefix("0::/"))?;
    let limit = |group: &Path| {
        let file = Path::new("/sys/fs/cgroup").join(group).join("memory.max");
        fs::read_to_string(file).ok()?.trim().parse().ok()
    };
    Path::new(own).ancestors().filter_map(limit).min()
}

/// Reads a line such as `VmRSS:   1234 kB`, as bytes.
fn field(file: &str, name: &str) -> Option<u64> {
    let text = fs::read(file).ok()?;
    let text = String::from_utf8_lossy(&text);
    let value = text.lines().find_map(|line| line.strip_prefix(name))?;
    Some(value.trim().strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}
