//! rust-cc: counts, and trial deletion for cycles.

use std::cell::RefCell;
use std::num::NonZeroUsize;

use bench_worker::Entry;
use rust_cc::{Cc, Finalize, Trace};

#[derive(Clone, Copy)]
struct RustCc;

super::acyclic_objects!(RustCc, Cc, RefCell, derive);
super::collected_rings!(RustCc, Cc);

impl Finalize for TreeNode {}
impl Finalize for CacheEntry {}
impl Finalize for SplayNode {}
impl Finalize for Link {}

/// Also collects whenever 1,000 candidates have gathered, which halves the time of `cycles`.
fn tuned() -> RustCc {
    rust_cc::config::config(|config| {
        config.set_buffered_objects_threshold(NonZeroUsize::new(1_000))
    })
    .expect("nothing else is using the configuration");
    RustCc
}

pub fn entries() -> Vec<Entry> {
    super::plain_entries!("rust-cc", tuned(), [mainline, trees, cache, splay, cycles])
}
