use sump::{Gc, Mutator, Trace};

#[derive(Trace)]
struct Bounded<'gc: 'static>(#[trace(skip)] Gc<'gc, u8>);

#[derive(Trace)]
struct Named(Gc<'static, u8>);

#[derive(Trace)]
struct Referenced<'gc>(&'static Gc<'gc, u8>);

fn leak(m: Mutator<'_>) {
    let leaked: &'static _ = Box::leak(Box::new(m.alloc(1)));
    m.alloc(leaked);
}

fn main() {}
