//! The same four classes twice, each as its library's manual would have it. `run.mjs` times them.

mod with_napi;
mod with_sump;

use std::sync::atomic::{AtomicU32, Ordering};

use napi::Env;
use napi::bindgen_prelude::Object;
use napi_derive::napi;
use sump_node::{Exports, Result};

static FREED: AtomicU32 = AtomicU32::new(0);

/// Counts its owner's death.
struct Witness;

impl Drop for Witness {
    fn drop(&mut self) {
        FREED.fetch_add(1, Ordering::Relaxed);
    }
}

/// How many holders have been destroyed.
#[napi]
pub fn freed() -> u32 {
    FREED.load(Ordering::Relaxed)
}

/// Adds a record to a serializer's output.
fn append(output: &mut Vec<u8>, record: &[u8]) {
    output.extend((record.len() as u32).to_le_bytes());
    output.extend(record);
}

/// Exports sump's classes. napi-rs exports its own, under `napi`.
#[napi(module_exports)]
pub fn init(exports: Object, env: Env) -> Result<()> {
    Exports::new(&env, &exports)?
        .class::<with_sump::Counter>()?
        .class::<with_sump::Hash>()?
        .class::<with_sump::Holder>()?
        .class::<with_sump::Serializer>()?;
    Ok(())
}
