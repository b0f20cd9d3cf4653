//! What Linux says this process holds.

/// The size in bytes that `/proc/self/status` gives for `field`, such as `VmRSS`.
pub fn process_bytes(field: &str) -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find(|line| line.starts_with(field)).unwrap();
    let kibibytes: usize = line.split_whitespace().nth(1).unwrap().parse().unwrap();
    kibibytes << 10
}
