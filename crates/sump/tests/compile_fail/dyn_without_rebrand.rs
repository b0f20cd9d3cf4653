use sump::{Gc, Mutator};

trait Undeclared {}

fn keep<'gc>(m: Mutator<'gc>, object: Gc<'gc, dyn Undeclared>) {
    m.alloc(object);
}

fn main() {}
