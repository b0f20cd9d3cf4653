//! napi-rs's classes and functions, in the same add-on as sump's.

use napi::Env;
use napi::bindgen_prelude::{Buffer, Unknown};
use napi_derive::napi;
use sump::Gc;
use sump_node::{Exports, IntoJs, Napi, Result, enter, function};

use crate::classes::Counter;

#[napi(object)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

/// A class that has not moved over.
#[napi]
pub struct Legacy {
    pub count: u32,
}

#[napi]
impl Legacy {
    #[napi(constructor)]
    pub fn new(count: u32) -> Self {
        Legacy { count }
    }

    #[napi]
    pub fn to_counter<'env>(&self, env: &'env Env) -> Result<Unknown<'env>> {
        enter(env, |cx| Ok(Counter::new(Some(self.count)).into_js(cx)?.to_unknown(env)))
    }

    #[napi]
    pub fn absorb(&mut self, env: &Env, counter: Unknown<'_>) -> Result<()> {
        self.count +=
            enter(env, |cx| Ok(Napi(counter).into_js(cx)?.to::<Gc<'_, Counter>>(cx)?.count()))?;
        Ok(())
    }
}

#[function]
fn to_legacy(counter: Gc<'_, Counter>) -> Napi<Legacy> {
    Napi(Legacy::new(counter.count()))
}

#[function]
fn transposed(Napi(point): Napi<Point>) -> Napi<Point> {
    Napi(Point { x: point.y, y: point.x })
}

#[function]
fn upper_case(Napi(text): Napi<Buffer>) -> Napi<Buffer> {
    Napi(text.to_ascii_uppercase().into())
}

pub fn export(exports: Exports<'_>) -> Result<Exports<'_>> {
    exports.function::<to_legacy>()?.function::<transposed>()?.function::<upper_case>()
}
