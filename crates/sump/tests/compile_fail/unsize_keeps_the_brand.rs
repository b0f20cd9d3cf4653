use std::any::Any;

use sump::{Gc, rebrand_dyn, unsize};

trait Holder<'gc> {
    fn held(&self) -> Gc<'gc, u8>;
}

rebrand_dyn!(for<'gc> dyn Holder<'gc> + 'gc);

impl<'gc> Holder<'gc> for Gc<'gc, u8> {
    fn held(&self) -> Gc<'gc, u8> {
        *self
    }
}

fn erase<'gc>(edge: Gc<'gc, Gc<'gc, u8>>) -> Gc<'gc, dyn Any> {
    unsize!(edge => dyn Any)
}

fn relabel<'gc, 'other>(edge: Gc<'gc, Gc<'gc, u8>>) -> Gc<'other, u8> {
    unsize!(edge => dyn Holder<'_>).held()
}

fn emigrate<'gc, 'other>(number: Gc<'gc, u8>) -> Gc<'other, dyn Any> {
    unsize!(number => dyn Any)
}

fn main() {}
