use sump::{Gc, Trace};

#[derive(Trace)]
struct TwoLifetimes<'gc, 'a>(Gc<'gc, u8>, &'a str);

#[derive(Trace)]
struct Borrows<'gc> {
    name: &'gc str,
}

#[derive(Trace)]
union Union {
    bits: u32,
    float: f32,
}

#[derive(Trace)]
#[repr(C, packed(2))]
struct Packed(u8, u64);

#[derive(Trace)]
struct UnknownAttribute {
    #[trace(ignore)]
    count: u32,
}

#[derive(Trace)]
enum AttributeOnVariant {
    #[trace(skip)]
    Count(u32),
}

fn main() {}
