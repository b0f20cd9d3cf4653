use sump::{Finalizer, Identity, Stack, Thin, Weak, WeakMap, WeakMember, WeakSet};

fn shorten_identity<'short, 'long: 'short>(x: Identity<'long, u8>) -> Identity<'short, u8> {
    x
}

fn shorten_weak<'short, 'long: 'short>(x: Weak<'long, u8>) -> Weak<'short, u8> {
    x
}

fn shorten_weak_member<'short, 'long: 'short>(x: WeakMember<'long, u8>) -> WeakMember<'short, u8> {
    x
}

fn shorten_weak_set<'short, 'long: 'short>(x: WeakSet<'long, u8>) -> WeakSet<'short, u8> {
    x
}

fn shorten_finalizer<'short, 'long: 'short>(x: Finalizer<'long, u8>) -> Finalizer<'short, u8> {
    x
}

fn shorten_weak_map<'short, 'long: 'short>(x: WeakMap<'long, u8, u8>) -> WeakMap<'short, u8, u8> {
    x
}

fn shorten_stack<'a, 'short, 'long: 'short>(x: Stack<'a, 'long, u8>) -> Stack<'a, 'short, u8> {
    x
}

fn shorten_thin<'short, 'long: 'short>(x: Thin<'long, str>) -> Thin<'short, str> {
    x
}

fn main() {}
