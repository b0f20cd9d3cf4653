use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use sump::{Gc, Trace};

#[derive(Trace)]
struct Node<'gc> {
    cell: Cell<Gc<'gc, u8>>,
    ref_cell: Option<RefCell<Vec<Gc<'gc, u8>>>>,
    shared: Rc<Gc<'gc, u8>>,
    key: HashMap<Gc<'gc, u8>, u8>,
    hasher: HashMap<u8, u8, Gc<'gc, u8>>,
    set: HashSet<Gc<'gc, u8>>,
}

fn main() {}
