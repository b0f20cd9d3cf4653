//! An add-on with four classes on sump-node, beside a function on plain napi-rs.
//!
//! `index.d.cts` describes them for JavaScript.

#![deny(unsafe_code)]

mod emitter;
mod hash;
mod serializer;
mod timer;

use napi::{Env, bindgen_prelude::Object};
use napi_derive::napi;
use sump_node::{Exports, Result};

/// The names that `new Hash` accepts. napi-rs exports this by itself, and it uses no heap.
#[napi]
pub fn algorithms() -> Vec<&'static str> {
    hash::ALGORITHMS.map(|(name, _)| name).into()
}

/// Gives each environment that loads the add-on a heap, and the classes.
#[napi(module_exports)]
pub fn init(exports: Object, env: Env) -> Result<()> {
    Exports::new(&env, &exports)?
        .class::<emitter::Emitter>()?
        .class::<hash::Hash>()?
        .class::<serializer::Serializer>()?
        .class::<timer::Timer>()?;
    Ok(())
}
