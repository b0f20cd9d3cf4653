//! dumpster's single-threaded `Gc`: counts, and a search for cycles from pointers that were dropped.

use std::cell::RefCell;

use bench_worker::Entry;
use dumpster::Trace;
use dumpster::unsync::Gc;

#[derive(Clone, Copy)]
struct Dumpster;

super::acyclic_objects!(Dumpster, Gc, RefCell, derive);
super::collected_rings!(Dumpster, Gc);

/// Collects often, while the garbage is still in the cache. The default condition falls ever further
/// behind on `cycles`, and ends in gigabytes.
fn tuned() -> Dumpster {
    dumpster::unsync::set_collect_condition(|info| info.n_gcs_dropped_since_last_collect() > 2_000);
    Dumpster
}

pub fn entries() -> Vec<Entry> {
    super::plain_entries!("dumpster", tuned(), [mainline, trees, cache, splay, cycles])
}
