//! Rust objects and JavaScript objects in one collected graph, for Node.js add-ons.
//!
//! A class's objects live in a sump heap that V8 traces through. So an object may hold a callback
//! that mentions the object, and both are freed when nothing else reaches them. It works beside
//! napi-rs in one add-on. `docs/node.md` is the guide.
//!
//! ```no_run
//! use napi::{Env, bindgen_prelude::Object};
//! use napi_derive::napi;
//! use sump::{GcVec, Mutator, Trace};
//! use sump_node::{Cx, Exports, JsFunction, Result, Value, class};
//!
//! #[derive(Default, Trace)]
//! struct Emitter<'gc> {
//!     listeners: GcVec<'gc, JsFunction<'gc>>,
//! }
//!
//! #[class]
//! impl<'gc> Emitter<'gc> {
//!     #[constructor]
//!     fn new() -> Self {
//!         Self::default()
//!     }
//!
//!     #[method]
//!     fn on(&self, m: Mutator<'gc>, listener: JsFunction<'gc>) {
//!         self.listeners.push(m, listener);
//!     }
//!
//!     #[method]
//!     fn emit(&self, cx: Cx<'gc>, event: Value<'gc>) -> Result<()> {
//!         for listener in self.listeners.iter() {
//!             listener.call(cx, (event,))?;
//!         }
//!         Ok(())
//!     }
//! }
//!
//! #[napi(module_exports)]
//! pub fn init(exports: Object, env: Env) -> Result<()> {
//!     Exports::new(&env, &exports)?.class::<Emitter>()?;
//!     Ok(())
//! }
//! # fn main() {}
//! ```

mod buffer;
mod call;
mod channel;
mod class;
mod closable;
mod convert;
mod cx;
mod data;
mod error;
mod exports;
mod js;
mod message;
mod runtime;
mod sys;
mod value;

pub use call::Rest;
pub use channel::{Channel, ClosedError};
pub use class::Class;
pub use closable::Closable;
pub use convert::{Arguments, FromJs, IntoJs, Napi};
pub use cx::{Cx, enter};
pub use exports::{Exports, Function};
pub use js::{Js, JsFunction, WeakJs};
pub use napi::Error;
pub use sump_node_macros::{class, function};
pub use value::{Value, ValueType};

/// An error here becomes an exception in JavaScript, and an exception there becomes an error here.
pub type Result<T> = std::result::Result<T, Error>;

/// What the macros' output uses. No part of the API.
#[doc(hidden)]
pub mod __private {
    pub use crate::call::{Call, Member};
    pub use crate::class::{Definition, Property, wrap_new};
}

#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Docs;
