//! Safe code that does what V8 does not expect.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use napi::Env;
use napi_derive::napi;
use sump::{Mutator, Trace};
use sump_node::{Cx, Exports, Js, Rest, Result, Value, WeakJs, class, function};

#[function]
fn store_while_reading<'gc>(cx: Cx<'gc>, bytes: Value<'gc>) -> Result<()> {
    bytes.with_bytes(cx, |_| bytes.set(cx, 0, 255))?
}

#[function]
fn copy_bytes<'gc>(cx: Cx<'gc>, bytes: Value<'gc>) -> Result<Vec<u8>> {
    bytes.with_bytes(cx, <[u8]>::to_vec)
}

#[function]
fn recurse<'gc>(cx: Cx<'gc>, itself: Value<'gc>) -> Result<Value<'gc>> {
    itself.call(cx, (itself,))
}

/// Goes on using V8 whatever the callbacks do.
#[function]
fn call_regardless<'gc>(cx: Cx<'gc>, Rest(callbacks): Rest<Value<'gc>>) -> Result<Value<'gc>> {
    for callback in callbacks {
        _ = callback.call(cx, ());
        _ = cx.context_data(|| 0_u8);
    }
    cx.buffer(vec![0; 10_000])
}

#[function]
fn fail_at_length(cx: Cx<'_>, length: u32) -> Result<()> {
    Err(cx.error("é".repeat(length as usize)))
}

#[function]
fn drop_send_root<'gc>(m: Mutator<'gc>, value: Js<'gc>) {
    drop(m.send_root(m.alloc(value)));
}

scoped_tls_hkt::scoped_thread_local!(static OUTER: for<'a> &'a (dyn Fn() + 'a));

/// Lets the calls inside `callback` make values with this call's `Cx`. Gives each that was made.
#[function]
fn lend_cx<'gc>(cx: Cx<'gc>, callback: Value<'gc>) -> Result<Vec<Option<Value<'gc>>>> {
    let (strong, weak) = (Js::new(cx, callback), WeakJs::new(cx, callback)?);
    let ways: [&dyn Fn() -> Option<Value<'gc>>; 4] = [
        &|| cx.object().ok(),
        &|| cx.buffer(vec![0; 10_000]).ok(),
        &|| Some(strong.get(cx)),
        &|| weak.get(cx),
    ];
    let made = Cell::new(Vec::new());
    let make = || made.set(ways.map(|way| catch_unwind(AssertUnwindSafe(way)).ok()?).into());
    OUTER.set(&make, || callback.call(cx, ()))?;
    Ok(made.take())
}

/// sump-node does not see this call.
#[napi]
fn use_lent_cx_from_napi() {
    OUTER.with(|make| make());
}

#[function]
fn use_lent_cx() {
    use_lent_cx_from_napi();
}

/// Its destructor makes a value with napi-rs.
#[derive(Trace)]
struct Ported {
    #[trace(skip)]
    _env: EnvUser,
}

struct EnvUser(Env);

#[class]
impl Ported {
    #[constructor]
    fn new(cx: Cx<'_>) -> Self {
        Ported { _env: EnvUser(cx.env()) }
    }
}

impl Drop for EnvUser {
    fn drop(&mut self) {
        println!("made a value: {}", self.0.create_string("last words").is_ok());
    }
}

pub fn export(exports: Exports<'_>) -> Result<Exports<'_>> {
    exports
        .function::<store_while_reading>()?
        .function::<copy_bytes>()?
        .function::<recurse>()?
        .function::<call_regardless>()?
        .function::<fail_at_length>()?
        .function::<drop_send_root>()?
        .function::<lend_cx>()?
        .function::<use_lent_cx>()?
        .class::<Ported>()
}
