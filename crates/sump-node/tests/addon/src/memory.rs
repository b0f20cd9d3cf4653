//! Garbage that V8 cannot see, and memory that it must be told of.

use sump::{External, Gc, Mutator, Trace};
use sump_node::{Cx, Exports, Result, Value, class, function};

use crate::ledger::Token;

/// A small wrapper's worth of JavaScript that holds many bytes.
#[derive(Trace)]
struct Blob<'gc> {
    token: Token,
    inside: Gc<'gc, str>,
    outside: External,
}

#[class]
impl<'gc> Blob<'gc> {
    #[constructor]
    fn new(m: Mutator<'gc>, id: u32, inside: u32, outside: u32) -> Self {
        Blob {
            token: Token::new(id),
            inside: m.alloc_str(&" ".repeat(inside as usize)),
            outside: External::new(m, outside as usize),
        }
    }
}

/// Allocates a blob that JavaScript never sees.
#[function]
fn litter(m: Mutator<'_>, id: u32, bytes: u32) {
    m.alloc(Blob::new(m, id, bytes, 0));
}

#[function]
fn zeroes(cx: Cx<'_>, length: u32) -> Result<Value<'_>> {
    cx.buffer(vec![0; length as usize])
}

#[function]
fn collect_rust(m: Mutator<'_>) {
    m.request_collection();
}

#[function]
fn reported_to_v8(cx: Cx<'_>) -> Result<i64> {
    cx.env().adjust_external_memory(0)
}

pub fn export(exports: Exports<'_>) -> Result<Exports<'_>> {
    exports
        .class::<Blob>()?
        .function::<litter>()?
        .function::<zeroes>()?
        .function::<collect_rust>()?
        .function::<reported_to_v8>()
}
