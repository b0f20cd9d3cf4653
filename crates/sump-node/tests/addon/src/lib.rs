//! The add-on that the tests load.

#![forbid(unsafe_op_in_unsafe_fn)]

use std::sync::atomic::{AtomicU32, Ordering};

use napi::{Env, bindgen_prelude::Object};
use napi_derive::napi;
use sump::{Gc, GcCell, GcVec, Mutator, Trace};
use sump_node::*;

static DROPS: AtomicU32 = AtomicU32::new(0);
struct Guard;
impl Drop for Guard {
    fn drop(&mut self) {
        DROPS.fetch_add(1, Ordering::Relaxed);
    }
}

#[derive(Trace)]
struct Emitter<'gc> {
    listeners: GcVec<'gc, JsFunction<'gc>>,
    #[trace(skip)]
    _guard: Guard,
}

#[class(identity)]
impl<'gc> Emitter<'gc> {
    #[constructor]
    fn new() -> Self {
        Emitter { listeners: GcVec::new(), _guard: Guard }
    }
    #[method]
    fn on(this: Gc<'gc, Self>, m: Mutator<'gc>, listener: JsFunction<'gc>) -> Gc<'gc, Self> {
        this.listeners.push(m, listener);
        this
    }
    #[method]
    fn emit(&self, cx: Cx<'gc>, Rest(values): Rest<Value<'gc>>) -> Result<()> {
        for listener in self.listeners.iter() {
            listener.call(cx, &values[..])?;
        }
        Ok(())
    }
}

#[derive(Trace)]
struct Counter {
    count: GcCell<u32>,
}

#[class]
impl Counter {
    #[constructor]
    fn new(start: Option<u32>) -> Result<Self> {
        Ok(Counter { count: GcCell::new(start.unwrap_or(0)) })
    }
    #[getter]
    fn count(&self) -> u32 {
        self.count.get()
    }
    #[setter]
    fn set_count(&self, m: Mutator<'_>, count: u32) {
        self.count.set(m, count);
    }
    #[method]
    fn add(&self, m: Mutator<'_>, n: u32) -> u32 {
        self.count.set(m, self.count.get() + n);
        self.count.get()
    }
    #[method]
    fn zero() -> Self {
        Counter { count: GcCell::new(0) }
    }
    #[method]
    fn boom(&self) {
        panic!("boom")
    }
}

#[function]
fn drops() -> u32 {
    DROPS.load(Ordering::Relaxed)
}

#[napi(module_exports)]
fn init(exports: Object, env: Env) -> Result<()> {
    Exports::new(&env, &exports)?.class::<Emitter>()?.class::<Counter>()?.function::<drops>()?;
    Ok(())
}
