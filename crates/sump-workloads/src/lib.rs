//! The workloads on which sump's collectors are compared.
//!
//! Each is written once, on the public API. Its `run` calls `batch_done` after every `mutate`, so
//! that batches can be timed from outside, and returns a checksum that must equal its `CHECKSUM`
//! on every collector.
//!
//! ```
//! use sump_workloads::mainline;
//!
//! let checksum = mainline::run(&mut sump::Heap::builder().stress(false).build()?, &mut || {});
//! assert_eq!(checksum, mainline::CHECKSUM);
//! # Ok::<(), sump::BuildError>(())
//! ```

#![forbid(unsafe_code)]

pub mod cache;
pub mod cycles;
pub mod mainline;
pub mod splay;
pub mod trees;

mod tree;
mod xorshift;

pub use xorshift::XorShift;

/// Checks that `workload` yields `checksum` on every collector, and leaves the heap sound.
#[cfg(test)]
fn assert_on_every_collector(checksum: u64, workload: impl Fn(&mut sump::Heap) -> u64) {
    for &collector in sump::Collector::ALL {
        let mut heap = sump::Heap::builder().collector(collector).stress(false).build().unwrap();
        assert_eq!(workload(&mut heap), checksum, "on {collector}");
        heap.verify().unwrap();
    }
}
