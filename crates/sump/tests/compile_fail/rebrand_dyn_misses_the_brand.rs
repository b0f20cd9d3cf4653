//! The declaration names no brand, so it does not cover the trait under one.

use sump::{Gc, Mutator, Root, rebrand_dyn};

trait Holder<'gc> {
    fn held(&self) -> Gc<'gc, u8>;
}

rebrand_dyn!(dyn Holder<'static>);

fn keep<'gc>(m: Mutator<'gc>, holder: Gc<'gc, dyn Holder<'gc> + 'gc>) -> Root<dyn Holder<'static>> {
    m.root(holder)
}

fn main() {}
