//! Calls back into JavaScript, and panics.

use sump::Trace;
use sump_node::{Cx, Exports, JsFunction, Rest, Result, Value, class, function};

use crate::graph::Vertex;

#[function]
fn call<'gc>(
    cx: Cx<'gc>,
    callback: JsFunction<'gc>,
    Rest(arguments): Rest<Value<'gc>>,
) -> Result<Value<'gc>> {
    callback.call(cx, &arguments[..])
}

#[function]
fn call_method<'gc>(cx: Cx<'gc>, object: Value<'gc>, name: String) -> Result<Value<'gc>> {
    object.get(cx, name)?.call_on(cx, object, ())
}

#[function]
fn call_or_else<'gc>(cx: Cx<'gc>, first: Value<'gc>, second: Value<'gc>) -> Result<Value<'gc>> {
    first.call(cx, ()).or_else(|_| second.call(cx, ()))
}

/// Calls back until the callback fails, while Rust's stack holds a new object.
#[function]
fn call_for_ever<'gc>(cx: Cx<'gc>, id: u32, callback: Value<'gc>) -> Result<()> {
    let vertex = cx.mutator().alloc(Vertex::new(id));
    loop {
        callback.call(cx, (vertex,))?;
    }
}

#[function]
fn call_while_reading<'gc>(cx: Cx<'gc>, bytes: Value<'gc>, callback: Value<'gc>) -> Result<()> {
    bytes.with_bytes(cx, |_| callback.call(cx, ()).map(drop))?
}

#[function]
fn panic_with(message: Option<String>) {
    match message {
        Some(message) => panic!("{message}"),
        None => std::panic::panic_any(7),
    }
}

#[function]
fn panic_while_reading<'gc>(cx: Cx<'gc>, bytes: Value<'gc>) -> Result<()> {
    bytes.with_bytes(cx, |bytes| panic!("{} bytes", bytes.len()))
}

/// Its destructor panics.
#[derive(Trace)]
struct Bomb {
    #[trace(skip)]
    _fuse: Fuse,
}

struct Fuse;

#[class]
impl Bomb {
    #[constructor]
    fn new() -> Self {
        Bomb { _fuse: Fuse }
    }
}

impl Drop for Fuse {
    fn drop(&mut self) {
        panic!("the bomb went off");
    }
}

pub fn export(exports: Exports<'_>) -> Result<Exports<'_>> {
    exports
        .function::<call>()?
        .function::<call_method>()?
        .function::<call_or_else>()?
        .function::<call_for_ever>()?
        .function::<call_while_reading>()?
        .function::<panic_with>()?
        .function::<panic_while_reading>()?
        .class::<Bomb>()
}
