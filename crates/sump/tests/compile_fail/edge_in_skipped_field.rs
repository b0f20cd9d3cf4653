use sump::{Gc, Trace};

#[derive(Trace)]
struct Plain<'gc> {
    #[trace(skip)]
    edge: Gc<'gc, u8>,
}

#[derive(Trace)]
struct ThroughSelf<'gc> {
    edge: Gc<'gc, u8>,
    #[trace(skip)]
    rest: Option<Box<Self>>,
}

#[derive(Trace)]
struct ThroughSubtyping<'gc> {
    edge: Gc<'gc, u8>,
    #[trace(skip)]
    callback: <Self as Callback>::Type,
}

trait Callback {
    type Type;
}

impl<'gc> Callback for ThroughSubtyping<'gc> {
    type Type = fn(&'gc u8);
}

fn main() {}
