//! Garbage that V8 cannot see, and memory that it must be told of.

use sump::{External, Gc, Mutator, Trace};
use sump_node::{Cx, Exports, IntoJs, Js, JsFunction, Result, Value, WeakJs, class, function};

use crate::graph::Vertex;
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

/// Fills the heap to its limit, and gives the error of each way to allocate after that.
#[function]
fn exhaust<'gc>(cx: Cx<'gc>, function: Value<'gc>) -> Result<Vec<Option<String>>> {
    let text = "text".into_js(cx)?;
    while cx.mutator().try_alloc(0_u8).is_ok() {}
    let errors = [
        Js::try_new(cx, function).err().map(|error| cx.error(error)),
        cx.try_environment_data(|| 0_u8).err().map(|error| cx.error(error)),
        cx.context_data(|| 0_u8).err(),
        function.to::<JsFunction>(cx).err(),
        function.to::<WeakJs>(cx).err(),
        text.to::<Gc<str>>(cx).err(),
        Vertex::new(0).into_js(cx).err(),
    ];
    Ok(errors.map(|error| Some(error?.reason)).into())
}

pub fn export(exports: Exports<'_>) -> Result<Exports<'_>> {
    exports
        .class::<Blob>()?
        .function::<litter>()?
        .function::<zeroes>()?
        .function::<exhaust>()?
        .function::<collect_rust>()?
        .function::<reported_to_v8>()
}
