use sump::{
    Finalizer, Identity, Pinned, RootStack, SendRoot, Stack, Thin, Weak, WeakMap, WeakMember,
    WeakRoot, WeakSet, WithTail,
};

type Sub = for<'a> fn(&'a u8);
type Super = fn(&'static u8);

fn widen_identity<'gc>(x: Identity<'gc, Sub>) -> Identity<'gc, Super> {
    x
}

fn widen_weak<'gc>(x: Weak<'gc, Sub>) -> Weak<'gc, Super> {
    x
}

fn widen_weak_member<'gc>(x: WeakMember<'gc, Sub>) -> WeakMember<'gc, Super> {
    x
}

fn widen_weak_set<'gc>(x: WeakSet<'gc, Sub>) -> WeakSet<'gc, Super> {
    x
}

fn widen_finalizer<'gc>(x: Finalizer<'gc, Sub>) -> Finalizer<'gc, Super> {
    x
}

fn widen_weak_root(x: WeakRoot<Sub>) -> WeakRoot<Super> {
    x
}

fn widen_send_root(x: SendRoot<Sub>) -> SendRoot<Super> {
    x
}

fn widen_pinned(x: Pinned<Sub>) -> Pinned<Super> {
    x
}

fn widen_root_stack(x: RootStack<Sub>) -> RootStack<Super> {
    x
}

fn widen_stack<'a, 'gc>(x: Stack<'a, 'gc, Sub>) -> Stack<'a, 'gc, Super> {
    x
}

fn widen_key<'gc>(x: WeakMap<'gc, Sub, u8>) -> WeakMap<'gc, Super, u8> {
    x
}

fn widen_value<'gc>(x: WeakMap<'gc, u8, Sub>) -> WeakMap<'gc, u8, Super> {
    x
}

fn widen_thin<'gc>(x: Thin<'gc, WithTail<Sub, u8>>) -> Thin<'gc, WithTail<Super, u8>> {
    x
}

fn main() {}
