use sump::{ActiveHandle, AnyGc, GcMap, LiveObjects, VecIter};

type Sub = for<'a> fn(&'a u8);
type Super = fn(&'static u8);

fn shorten_any<'short, 'long: 'short>(x: AnyGc<'long>) -> AnyGc<'short> {
    x
}

fn lengthen_any<'short, 'long: 'short>(x: AnyGc<'short>) -> AnyGc<'long> {
    x
}

fn shorten_live<'short, 'long: 'short>(x: LiveObjects<'long>) -> LiveObjects<'short> {
    x
}

fn lengthen_live<'short, 'long: 'short>(x: LiveObjects<'short>) -> LiveObjects<'long> {
    x
}

fn shorten_iter<'a, 'short, 'long: 'short>(x: VecIter<'a, 'long, u8>) -> VecIter<'a, 'short, u8> {
    x
}

fn shorten_map<'short, 'long: 'short>(x: GcMap<'long, u8, u8>) -> GcMap<'short, u8, u8> {
    x
}

fn widen_key<'gc>(x: GcMap<'gc, Sub, u8>) -> GcMap<'gc, Super, u8> {
    x
}

fn widen_value<'gc>(x: GcMap<'gc, u8, Sub>) -> GcMap<'gc, u8, Super> {
    x
}

fn widen_handle(x: ActiveHandle<Sub>) -> ActiveHandle<Super> {
    x
}

fn main() {}
