use sump::Trace;
use sump_node::{Cx, Value};

#[derive(Trace)]
struct Skipped<'gc> {
    #[trace(skip)]
    value: Value<'gc>, //~ a skipped field must be `'static`
}

#[derive(Trace)]
struct ForTheDestructor<'gc> {
    #[trace(skip)]
    cx: Cx<'gc>, //~ a skipped field must be `'static`
}

fn main() {}
