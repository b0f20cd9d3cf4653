//! Starts an add-on in an environment, and names what JavaScript gets from it.

use std::fmt;
use std::marker::PhantomData;

use napi::bindgen_prelude::Object;
use napi::{Env, JsValue};
use sump::{Heap, HeapBuilder};

use crate::call::Member;
use crate::runtime::Runtime;
use crate::sys::{self, RawValue};
use crate::{Class, Cx, Error, Result, Value, class, enter};

/// A function that JavaScript can call. [`#[function]`](macro@crate::function) implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a JavaScript function",
    note = "add `#[function]` to a function, and give its name"
)]
pub trait Function {
    #[doc(hidden)]
    fn member() -> &'static Member;
}

/// Adds classes and functions to a module's exports. Use it in `#[napi(module_exports)]`, which
/// Node runs once in each environment that loads the add-on.
pub struct Exports<'env> {
    env: &'env Env,
    object: RawValue,
    borrow: PhantomData<&'env Object<'env>>,
}

impl<'env> Exports<'env> {
    /// Gives the environment a heap with the default settings, unless it has one.
    ///
    /// # Errors
    ///
    /// As for [`with_heap`](Self::with_heap).
    pub fn new(env: &'env Env, exports: &'env Object<'_>) -> Result<Self> {
        match Runtime::find(env.raw()) {
            Some(_) => Ok(Exports { env, object: exports.raw(), borrow: PhantomData }),
            None => Self::with_heap(env, exports, Heap::builder()),
        }
    }

    /// Gives the environment the heap that `heap` builds.
    ///
    /// # Errors
    ///
    /// If the add-on was built for another major version of Node, the environment has a heap
    /// already, the heap cannot be built, or its collector does not free cycles.
    pub fn with_heap(env: &'env Env, exports: &'env Object<'_>, heap: HeapBuilder) -> Result<Self> {
        if Runtime::find(env.raw()).is_some() {
            return Err(Error::from_reason(
                "this environment has a sump heap already; call `Exports::with_heap` once, first",
            ));
        }
        // SAFETY: napi-rs lends an object only during a call in its environment.
        unsafe { Runtime::start(env.raw(), heap) }?;
        Ok(Exports { env, object: exports.raw(), borrow: PhantomData })
    }

    /// Exports a class under its name.
    pub fn class<T: Class>(self) -> Result<Self> {
        let definition = T::definition();
        self.add(definition.name, |cx| class::constructor(cx, definition))
    }

    /// Exports a function under its name.
    pub fn function<F: Function>(self) -> Result<Self> {
        let member = F::member();
        // SAFETY: a `Cx` has a bridge and a handle scope.
        self.add(member.name, |cx| unsafe {
            cx.value_or_error(sys::sump_define_function(cx.bridge(), member.name.into(), member))
        })
    }

    fn add(
        self,
        name: &str,
        make: impl for<'gc> FnOnce(Cx<'gc>) -> Result<Value<'gc>>,
    ) -> Result<Self> {
        enter(self.env, |cx| {
            // SAFETY: the object is borrowed for as long as `self` lives.
            let exports = unsafe { cx.value_or_undefined(self.object) };
            exports.set(cx, name, make(cx)?)
        })?;
        Ok(self)
    }
}

impl fmt::Debug for Exports<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Exports").finish_non_exhaustive()
    }
}
