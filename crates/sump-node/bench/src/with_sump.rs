use std::cell::RefCell;

use sha2::{Digest, Sha256};
use sump::{GcCell, Mutator, Trace};
use sump_node::{Closable, Cx, JsFunction, Result, Value, class};

use crate::{Witness, append};

#[derive(Trace)]
pub struct Counter {
    count: GcCell<u32>,
}

#[class]
impl Counter {
    #[constructor]
    fn new(count: u32) -> Self {
        Counter { count: GcCell::new(count) }
    }

    #[method]
    fn add(&self, m: Mutator<'_>, step: u32) -> u32 {
        let count = self.count.get().wrapping_add(step);
        self.count.set(m, count);
        count
    }
}

#[derive(Trace)]
pub struct Hash {
    state: Closable<Sha256>,
}

#[class]
impl Hash {
    #[constructor]
    fn new() -> Self {
        Hash { state: Closable::new(Sha256::new()) }
    }

    #[method]
    fn update<'gc>(&self, cx: Cx<'gc>, data: Value<'gc>) -> Result<()> {
        let mut state = self.state.get(cx)?;
        data.with_bytes(cx, |bytes| state.update(bytes))
    }

    #[method]
    fn digest(&self, cx: Cx<'_>) -> Result<String> {
        Ok(format!("{:x}", self.state.close(cx)?.finalize()))
    }
}

#[derive(Trace)]
pub struct Holder<'gc> {
    callback: GcCell<Option<JsFunction<'gc>>>,
    #[trace(skip)]
    _witness: Witness,
}

#[class]
impl<'gc> Holder<'gc> {
    #[constructor]
    fn new() -> Self {
        Holder { callback: GcCell::new(None), _witness: Witness }
    }

    #[method]
    fn hold(&self, m: Mutator<'gc>, callback: JsFunction<'gc>) {
        self.callback.set(m, Some(callback));
    }
}

#[derive(Trace)]
pub struct Serializer {
    #[trace(skip)]
    output: RefCell<Vec<u8>>,
}

#[class]
impl Serializer {
    #[constructor]
    fn new() -> Self {
        Serializer { output: RefCell::default() }
    }

    #[method]
    fn write<'gc>(&self, cx: Cx<'gc>, record: Value<'gc>) -> Result<()> {
        record.with_bytes(cx, |record| append(&mut self.output.borrow_mut(), record))
    }

    #[method]
    fn finish<'gc>(&self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        cx.buffer(self.output.take())
    }
}
