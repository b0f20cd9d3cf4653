use sump::{Gc, GcVec, Member, Mutator};

fn shorten_gc<'short, 'long: 'short>(x: Gc<'long, u8>) -> Gc<'short, u8> {
    x
}

fn lengthen_gc<'short, 'long: 'short>(x: Gc<'short, u8>) -> Gc<'long, u8> {
    x
}

fn shorten_member<'short, 'long: 'short>(x: Member<'long, u8>) -> Member<'short, u8> {
    x
}

fn lengthen_member<'short, 'long: 'short>(x: Member<'short, u8>) -> Member<'long, u8> {
    x
}

fn shorten_vec<'short, 'long: 'short>(x: GcVec<'long, u8>) -> GcVec<'short, u8> {
    x
}

fn lengthen_vec<'short, 'long: 'short>(x: GcVec<'short, u8>) -> GcVec<'long, u8> {
    x
}

fn shorten_mutator<'short, 'long: 'short>(x: Mutator<'long>) -> Mutator<'short> {
    x
}

fn lengthen_mutator<'short, 'long: 'short>(x: Mutator<'short>) -> Mutator<'long> {
    x
}

fn main() {}
