//! A message would fill the copy with a clone of the supertype, which need not suit the object.

use sump::{Gc, Untraced, unsize};

type Subtype = Untraced<fn(&str)>;
type Supertype = Untraced<fn(&'static str)>;

fn widen<'gc>(one: Gc<'gc, Subtype>) -> Gc<'gc, Supertype> {
    unsize!(one => Supertype)
}

fn widen_elements<'gc>(slice: Gc<'gc, [Subtype]>) -> Gc<'gc, [Supertype]> {
    unsize!(slice => [Supertype])
}

fn widen_while_unsizing<'gc>(array: Gc<'gc, [Subtype; 1]>) -> Gc<'gc, [Supertype]> {
    unsize!(array => [Supertype])
}

fn main() {}
