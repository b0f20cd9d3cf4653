//! Startup snapshots.

#![forbid(unsafe_code)]

mod bad_input;
mod files;
mod fuzz;
mod graphs;
mod hooks;
mod types;
mod world;

use sump::{Collector, Heap, StartupSnapshot};

const HEADER_BYTES: usize = 28;

/// A heap of each collector, which works and verifies itself at every safepoint.
fn stressed_heaps() -> impl Iterator<Item = Heap> {
    let build = |&collector| Heap::builder().collector(collector).stress(true).build().unwrap();
    Collector::ALL.iter().map(build)
}

fn body(snapshot: &StartupSnapshot) -> Vec<u8> {
    snapshot.as_bytes()[HEADER_BYTES..].to_vec()
}

/// Gives any bytes the header that the manual describes.
fn sealed(body: &[u8]) -> StartupSnapshot {
    let mut file = b"\x89sump\r\n\x1a\x01\0\0\0".to_vec();
    file.extend((body.len() as u64).to_le_bytes());
    file.extend(crc32fast::hash(body).to_le_bytes());
    file.extend(crc32fast::hash(&file).to_le_bytes());
    file.extend(body);
    StartupSnapshot::read(&file[..]).unwrap()
}
