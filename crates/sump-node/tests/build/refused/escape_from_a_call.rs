use std::cell::Cell;

use sump_node::{Cx, Result, Value, enter, function};

thread_local! {
    static KEPT: Cell<Option<Value<'static>>> = const { Cell::new(None) };
}

#[function] //~ borrowed data escapes
fn keep_a_value(value: Value<'static>) {
    KEPT.set(Some(value));
}

fn keep_a_cx(env: &napi::Env) -> Result<Cx<'_>> {
    enter(env, |cx| Ok(cx)) //~ lifetime may not live long enough
}

fn main() {}
