//! Objects to look for in a heap snapshot.

use sump::{Gc, Mutator, Trace};
use sump_node::{Exports, Js, Result, class};

#[derive(Trace)]
struct Frame<'gc> {
    picture: Gc<'gc, Picture<'gc>>,
}

#[derive(Trace)]
struct Picture<'gc> {
    pixels: Gc<'gc, [u8]>,
    caption: Js<'gc>,
}

#[class]
impl<'gc> Frame<'gc> {
    #[constructor]
    fn new(m: Mutator<'gc>, pixels: u32, caption: Js<'gc>) -> Self {
        let pixels = m.alloc_slice(&vec![0; pixels as usize]);
        Frame { picture: m.alloc(Picture { pixels, caption }) }
    }
}

pub fn export(exports: Exports<'_>) -> Result<Exports<'_>> {
    exports.class::<Frame>()
}
