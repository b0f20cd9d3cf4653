//! The add-on that the tests load. It is written as an author's would be, with no `unsafe`.

#![deny(unsafe_code)]

mod beside_napi;
mod calls;
mod classes;
mod graph;
mod hazards;
mod ledger;
mod lifetimes;
mod memory;
mod pictures;
mod threads;
mod tree;

use napi::{Env, bindgen_prelude::Object};
use napi_derive::napi;
use sump::Heap;
use sump_node::{Exports, Result};

/// Starts the add-on in an environment.
#[napi(module_exports)]
pub fn init(exports: Object, env: Env) -> Result<()> {
    let topics = [
        beside_napi::export,
        calls::export,
        classes::export,
        graph::export,
        hazards::export,
        ledger::export,
        lifetimes::export,
        memory::export,
        pictures::export,
        threads::export,
        tree::export,
    ];
    let exports = match std::env::var_os("SUMP_TEST_SMALL_HEAP") {
        Some(_) => Exports::with_heap(&env, &exports, Heap::builder().limit(4 << 20)),
        None => Exports::new(&env, &exports),
    };
    topics.iter().try_fold(exports?, |exports, add| add(exports)).map(drop)
}
