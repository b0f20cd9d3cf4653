use std::cell::RefCell;
use std::rc::Rc;

use sump::{Gc, Trace};

type Slot<'gc> = RefCell<Gc<'gc, u8>>;

#[derive(Trace)]
struct Aliased<'gc>(Slot<'gc>);

#[derive(Trace)]
struct Generic<T>(Rc<T>);

type PhantomData<'gc> = Box<Gc<'gc, u8>>;

#[derive(Trace)]
struct FalsePhantom<'gc>(PhantomData<'gc>);

fn main() {}
