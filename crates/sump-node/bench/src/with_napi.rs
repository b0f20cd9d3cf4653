use std::mem;

use napi::bindgen_prelude::{Buffer, FunctionRef};
use napi::{Error, Result};
use napi_derive::napi;
use sha2::{Digest, Sha256};

use crate::{Witness, append};

#[napi(namespace = "napi")]
pub struct Counter {
    count: u32,
}

#[napi(namespace = "napi")]
impl Counter {
    #[napi(constructor)]
    pub fn new(count: u32) -> Self {
        Counter { count }
    }

    #[napi]
    pub fn add(&mut self, step: u32) -> u32 {
        self.count = self.count.wrapping_add(step);
        self.count
    }
}

#[napi(namespace = "napi")]
pub struct Hash {
    state: Option<Sha256>,
}

fn closed() -> Error {
    Error::from_reason("the hash was used after `digest`")
}

#[napi(namespace = "napi")]
impl Hash {
    #[napi(constructor)]
    pub fn new() -> Self {
        Hash { state: Some(Sha256::new()) }
    }

    #[napi]
    pub fn update(&mut self, data: &[u8]) -> Result<()> {
        self.state.as_mut().ok_or_else(closed)?.update(data);
        Ok(())
    }

    #[napi]
    pub fn digest(&mut self) -> Result<String> {
        Ok(format!("{:x}", self.state.take().ok_or_else(closed)?.finalize()))
    }
}

#[napi(namespace = "napi")]
pub struct Holder {
    callback: Option<FunctionRef<(), ()>>,
    _witness: Witness,
}

#[napi(namespace = "napi")]
impl Holder {
    #[napi(constructor)]
    pub fn new() -> Self {
        Holder { callback: None, _witness: Witness }
    }

    #[napi]
    pub fn hold(&mut self, callback: FunctionRef<(), ()>) {
        self.callback = Some(callback);
    }
}

#[napi(namespace = "napi")]
pub struct Serializer {
    output: Vec<u8>,
}

#[napi(namespace = "napi")]
impl Serializer {
    #[napi(constructor)]
    pub fn new() -> Self {
        Serializer { output: Vec::new() }
    }

    #[napi]
    pub fn write(&mut self, record: &[u8]) {
        append(&mut self.output, record);
    }

    #[napi]
    pub fn finish(&mut self) -> Buffer {
        mem::take(&mut self.output).into()
    }
}
