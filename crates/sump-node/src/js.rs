//! JavaScript values as fields of Rust objects.

use std::{fmt, ptr};

use napi::sys::{self, napi_env, napi_ref};
use sump::{AllocError, Gc, Trace};

use crate::runtime::Reference;
use crate::{Arguments, Cx, FromJs, IntoJs, Result, Value, ValueType};

/// An edge to any JavaScript value, which lives for as long as either heap can reach this.
///
/// It goes wherever a [`Gc`] does: in a field, a cell, a `GcVec` or a root.
#[derive(Clone, Copy, Trace)]
pub struct Js<'gc>(Gc<'gc, Reference>);

impl<'gc> Js<'gc> {
    /// An edge to `value`.
    ///
    /// # Panics
    ///
    /// If the Rust heap has no room for it.
    #[track_caller]
    pub fn new(cx: Cx<'gc>, value: Value<'gc>) -> Self {
        Js(cx.mutator().alloc(Self::reference(cx, value)))
    }

    /// The fallible [`new`](Self::new).
    pub fn try_new(cx: Cx<'gc>, value: Value<'gc>) -> std::result::Result<Self, AllocError> {
        cx.mutator().try_alloc(Self::reference(cx, value)).map(Js)
    }

    fn reference(cx: Cx<'gc>, value: Value<'gc>) -> Reference {
        // SAFETY: the table and the bridge are one runtime's, which a `Cx` keeps connected.
        unsafe { cx.runtime().references.insert(cx.bridge(), value.raw()) }
    }

    /// The value.
    ///
    /// It is `undefined` only if this edge's owner was unreachable when V8 last collected, and has
    /// since been got from a weak edge or a walk of the heap, in the same call.
    #[inline]
    pub fn get(self, cx: Cx<'gc>) -> Value<'gc> {
        // SAFETY: the brand shows that it is this runtime's.
        unsafe { cx.value_or_undefined(self.0.get(cx.bridge())) }
    }
}

/// A [`Js`] that is known to be a function.
#[derive(Clone, Copy, Debug, Trace)]
pub struct JsFunction<'gc>(Js<'gc>);

impl<'gc> JsFunction<'gc> {
    /// The function.
    #[inline]
    pub fn get(self, cx: Cx<'gc>) -> Value<'gc> {
        self.0.get(cx)
    }

    /// As [`Value::call`].
    pub fn call(self, cx: Cx<'gc>, arguments: impl Arguments<'gc>) -> Result<Value<'gc>> {
        self.get(cx).call(cx, arguments)
    }
}

/// An edge to a JavaScript object or function that does not keep it alive.
#[derive(Clone, Copy, Trace)]
pub struct WeakJs<'gc>(Gc<'gc, WeakReference>);

#[derive(Trace)]
struct WeakReference {
    #[trace(skip)]
    env: napi_env,
    #[trace(skip)]
    reference: napi_ref,
}

impl<'gc> WeakJs<'gc> {
    /// A weak edge to `value`.
    ///
    /// # Errors
    ///
    /// If it is not an object or a function, or the Rust heap has no room.
    pub fn new(cx: Cx<'gc>, value: Value<'gc>) -> Result<Self> {
        if !matches!(value.type_of(cx), ValueType::Object | ValueType::Function) {
            return Err(value.mismatch(cx, "an object or a function"));
        }
        let mut reference = ptr::null_mut();
        // SAFETY: the value is valid.
        cx.napi(|env| unsafe { sys::napi_create_reference(env, value.raw(), 0, &mut reference) })?;
        cx.try_alloc(WeakReference { env: cx.raw_env(), reference }).map(WeakJs)
    }

    /// The value, unless V8 has freed it.
    pub fn get(self, cx: Cx<'gc>) -> Option<Value<'gc>> {
        let mut value = ptr::null_mut();
        // SAFETY: the brand shows that the reference is this environment's.
        unsafe {
            sys::napi_get_reference_value(cx.raw_env(), self.0.reference, &mut value);
            cx.value(value)
        }
    }
}

impl Drop for WeakReference {
    fn drop(&mut self) {
        // SAFETY: the heap is dropped before its environment, or never.
        unsafe { sys::napi_delete_reference(self.env, self.reference) };
    }
}

impl<'gc> FromJs<'gc> for Js<'gc> {
    fn from_js(value: Value<'gc>, cx: Cx<'gc>) -> Result<Self> {
        Js::try_new(cx, value).map_err(|error| cx.error(error))
    }
}

impl<'gc> FromJs<'gc> for JsFunction<'gc> {
    fn from_js(value: Value<'gc>, cx: Cx<'gc>) -> Result<Self> {
        value.expect(cx, ValueType::Function)?;
        value.to(cx).map(JsFunction)
    }
}

impl<'gc> FromJs<'gc> for WeakJs<'gc> {
    fn from_js(value: Value<'gc>, cx: Cx<'gc>) -> Result<Self> {
        WeakJs::new(cx, value)
    }
}

impl<'gc> IntoJs<'gc> for Js<'gc> {
    fn into_js(self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        Ok(self.get(cx))
    }
}

impl<'gc> IntoJs<'gc> for JsFunction<'gc> {
    fn into_js(self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        Ok(self.get(cx))
    }
}

/// `undefined` if the value has been freed, as from `WeakRef.deref`.
impl<'gc> IntoJs<'gc> for WeakJs<'gc> {
    fn into_js(self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        Ok(self.get(cx).unwrap_or(cx.undefined()))
    }
}

impl fmt::Debug for Js<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Js({:p})", self.0)
    }
}

impl fmt::Debug for WeakJs<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "WeakJs({:p})", self.0)
    }
}
