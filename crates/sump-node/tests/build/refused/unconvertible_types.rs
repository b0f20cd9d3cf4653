use sump::Trace;
use sump_node::{Cx, Value, class, function};

#[function]
fn takes_a_borrow(_text: &str) {} //~ JavaScript cannot give a member a `&str`

#[derive(Trace)]
struct Counter;

#[class] //~ a constructor of `Counter` cannot return `u32`
impl Counter {
    #[constructor]
    fn new() -> u32 {
        0
    }
}

fn calls_without_a_tuple<'gc>(cx: Cx<'gc>, callback: Value<'gc>) {
    _ = callback.call(cx, 7); //~ a JavaScript function cannot be called with
}

fn main() {}
