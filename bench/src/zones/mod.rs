//! The workloads of zones and arenas. Their peers are here too, since they share the examples' code.

mod bumping;
mod compiler;
mod handles;
mod requests;

use bench_worker::Entry;

pub fn entries() -> impl Iterator<Item = Entry> {
    [bumping::entries(), compiler::entries(), handles::entries(), requests::entries()]
        .into_iter()
        .flatten()
}
