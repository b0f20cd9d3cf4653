//! Heaps and the operating system: requests that it refuses, a full address space, and long runs.
#![cfg(target_os = "linux")]

mod address_space;
#[path = "../support/child.rs"]
mod child;
mod item;
#[path = "../support/load.rs"]
#[allow(dead_code, reason = "these tests use a part")]
mod load;
#[path = "../support/memory.rs"]
mod memory;
// The fallback asks only the global allocator, which `address_space` exhausts.
#[cfg(not(feature = "portable"))]
mod refusals;
mod scale;
mod soak;
mod world;

/// The number in a variable that makes a test longer or shorter.
fn setting(name: &str, default: usize) -> usize {
    let parse = |text: String| text.parse().unwrap_or_else(|error| panic!("{name}: {error}"));
    std::env::var(name).map_or(default, parse)
}
