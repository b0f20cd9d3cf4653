//! A type's identity ignores its lifetimes, so the target of a downcast cannot choose them.

use std::fmt::Debug;

use sump::Gc;

fn to_static<'gc>(object: Gc<'gc, dyn Debug + 'gc>) -> Gc<'static, u8> {
    *Gc::downcast::<Gc<'static, u8>>(object).unwrap()
}

fn to_another_heap<'gc, 'other>(object: Gc<'gc, dyn Debug + 'gc>) -> Gc<'other, u8> {
    *Gc::downcast::<Gc<'other, u8>>(object).unwrap()
}

fn main() {}
