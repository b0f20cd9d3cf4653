use std::rc::Rc;

use sump::{Gc, Pack, Root, Trace, WeakSet};

#[derive(Trace)]
struct Local;

#[derive(Trace, Pack)]
struct Letter<'gc> {
    counted: Rc<u8>,
    rooted: Option<Root<u8>>,
    underived: Gc<'gc, Local>,
    dynamic: Gc<'gc, dyn std::any::Any>,
    weak: WeakSet<'gc, u8>,
    #[trace(skip)]
    skipped: Rc<u8>,
    shared: std::sync::Arc<std::cell::Cell<u8>>,
}

fn main() {}
