//! What Rust holds while it may use JavaScript.

use std::fmt::{self, Display};
use std::ptr;

use napi::sys::{napi_env, napi_status};
use napi::{Env, Status};
use sump::{Gc, Mutator, Trace};

use crate::error::{failure, shut_down};
use crate::runtime::Runtime;
use crate::sys::{self, Bridge, RawValue};
use crate::{Error, Result, Value};

/// Access to both heaps, for the length of one call. Ask for it as a parameter of any member.
///
/// A destructor is never given one, so it cannot touch JavaScript.
///
/// # Panics
///
/// Making a [`Value`] with it panics inside a later call that has not returned, such as a call back
/// from JavaScript. Use that call's own.
#[derive(Clone, Copy)]
pub struct Cx<'gc> {
    m: Mutator<'gc>,
    scope: &'gc Scope<'gc>,
}

pub struct Scope<'a> {
    pub runtime: &'a Runtime,
    /// What errors say they came from.
    pub name: &'static str,
    /// Null if JavaScript did not make the call.
    pub this: RawValue,
}

impl Scope<'_> {
    /// Runs `work`, unless the heap has been dropped.
    ///
    /// # Safety
    ///
    /// A handle scope is open until this returns, and `this` is null or valid in it.
    #[inline]
    pub unsafe fn enter<R>(&self, work: impl for<'gc> FnOnce(Cx<'gc>) -> R) -> Option<R> {
        self.runtime.mutate(|m| {
            // SAFETY: nothing with the brand leaves `work`, so the scope outlives every use.
            let cx = Cx { m, scope: unsafe { &*ptr::from_ref(self).cast() } };
            self.runtime.with_innermost(self.address(), || work(cx))
        })
    }

    #[inline]
    fn address(&self) -> usize {
        ptr::from_ref(self).addr()
    }
}

/// Enters the heap from a function, a task or a class that is written with napi-rs.
///
/// ```no_run
/// #[napi_derive::napi]
/// fn next_id(env: napi::Env) -> napi::Result<u32> {
///     sump_node::enter(&env, |cx| {
///         let last = cx.environment_data(|| sump::GcCell::new(0_u32));
///         last.set(cx.mutator(), last.get() + 1);
///         Ok(last.get())
///     })
/// }
/// # fn main() {}
/// ```
///
/// # Errors
///
/// Those of `work`, and one if [`Exports`](crate::Exports) has not made the environment's heap, or
/// it has been dropped.
///
/// # Panics
///
/// In a destructor of one of the heap's objects.
pub fn enter<R>(env: &Env, work: impl for<'gc> FnOnce(Cx<'gc>) -> Result<R>) -> Result<R> {
    let runtime = Runtime::find(env.raw()).ok_or_else(|| {
        Error::from_reason(
            "this environment has no sump heap; `Exports::new` makes it, and shutdown drops it",
        )
    })?;
    let scope = Scope { runtime: &runtime, name: "enter", this: ptr::null_mut() };
    // SAFETY: Node-API opens a handle scope around each callback that it gives an environment.
    let result = unsafe { scope.enter(work) };
    runtime.resume_termination();
    result.ok_or_else(shut_down)?
}

impl<'gc> Cx<'gc> {
    /// Access to the Rust heap.
    #[inline]
    pub fn mutator(self) -> Mutator<'gc> {
        self.m
    }

    /// The environment, for napi-rs. What is done with it follows napi-rs's rules, which the
    /// compiler does not check: use it only during this call and not inside
    /// [`with_bytes`](Value::with_bytes), and let no [`Value`] out of its `run_in_scope`.
    #[inline]
    pub fn env(self) -> Env {
        Env::from_raw(self.raw_env())
    }

    /// The call's `this`, or `undefined` if JavaScript did not make the call.
    #[inline]
    pub fn this(self) -> Value<'gc> {
        // SAFETY: it is null or valid for the call.
        unsafe { self.value_or_undefined(self.scope.this) }
    }

    /// `undefined`.
    #[inline]
    pub fn undefined(self) -> Value<'gc> {
        // SAFETY: a `Cx` has a bridge and a handle scope.
        unsafe { Value::new(sys::sump_undefined(self.bridge())) }
    }

    /// A new, empty object.
    pub fn object(self) -> Result<Value<'gc>> {
        // SAFETY: it writes a value.
        unsafe { self.make(|env, made| napi::sys::napi_create_object(env, made)) }
    }

    /// An `Error` whose message starts with the name of the member that was called.
    #[cold]
    pub fn error(self, message: impl Display) -> Error {
        Error::from_reason(format!("{}: {message}", self.name()))
    }

    /// A `TypeError` whose message starts with the name of the member that was called.
    #[cold]
    pub fn type_error(self, message: impl Display) -> Error {
        Error::new(Status::InvalidArg, format_args!("{}: {message}", self.name()))
    }

    pub(crate) fn name(self) -> &'static str {
        self.scope.name
    }

    #[inline]
    pub(crate) fn runtime(self) -> &'gc Runtime {
        self.scope.runtime
    }

    #[inline]
    pub(crate) fn bridge(self) -> *mut Bridge {
        self.runtime().bridge()
    }

    #[inline]
    pub(crate) fn raw_env(self) -> napi_env {
        self.runtime().env
    }

    /// Allocates for a call that returns its errors.
    #[inline]
    pub(crate) fn try_alloc<T: Trace<'gc>>(self, value: T) -> Result<Gc<'gc, T>> {
        self.m.try_alloc(value).map_err(|error| self.error(error))
    }

    /// Fails if JavaScript may not be used now.
    #[inline]
    pub(crate) fn admit(self) -> Result<()> {
        self.runtime().refusal().map_or(Ok(()), |_| Err(self.refusal()))
    }

    #[cold]
    pub(crate) fn refusal(self) -> Error {
        self.error(self.runtime().refusal().unwrap_or_default())
    }

    /// Makes a Node-API call.
    #[inline]
    pub(crate) fn napi(self, call: impl FnOnce(napi_env) -> napi_status) -> Result<()> {
        self.admit()?;
        // A script that it runs may call a function of napi-rs's, which has a handle scope too.
        match self.runtime().with_innermost(0, || call(self.raw_env())) {
            napi::sys::Status::napi_ok => Ok(()),
            status => Err(failure(self, status)),
        }
    }

    /// Makes a Node-API call that gives a value.
    ///
    /// # Safety
    ///
    /// If `call` succeeds, it has written a valid value or nothing.
    #[inline]
    pub(crate) unsafe fn make(
        self,
        call: impl FnOnce(napi_env, &mut RawValue) -> napi_status,
    ) -> Result<Value<'gc>> {
        let mut made = ptr::null_mut();
        self.napi(|env| call(env, &mut made))?;
        // SAFETY: the caller's promise.
        Ok(unsafe { self.value_or_undefined(made) })
    }

    /// Brands a value, unless `raw` is null.
    ///
    /// # Safety
    ///
    /// `raw` is null, or valid for as long as the innermost handle scope.
    #[inline]
    pub(crate) unsafe fn value(self, raw: RawValue) -> Option<Value<'gc>> {
        assert!(
            self.runtime().is_innermost(self.scope.address()),
            "the `Cx` of an outer call was used inside a later one; use that call's own"
        );
        // SAFETY: the caller's promise, and that handle scope is this call's.
        (!raw.is_null()).then(|| unsafe { Value::new(raw) })
    }

    /// # Safety
    ///
    /// As for [`value`](Self::value).
    #[inline]
    pub(crate) unsafe fn value_or_undefined(self, raw: RawValue) -> Value<'gc> {
        // SAFETY: the caller's promise.
        unsafe { self.value(raw) }.unwrap_or_else(|| self.undefined())
    }

    /// Takes what the shim made, which is null if V8 is out of stack or is stopping the script.
    ///
    /// # Safety
    ///
    /// As for [`value`](Self::value).
    #[inline]
    pub(crate) unsafe fn value_or_error(self, raw: RawValue) -> Result<Value<'gc>> {
        // SAFETY: the caller's promise.
        unsafe { self.value(raw) }.ok_or_else(|| {
            self.runtime().notice_termination();
            self.error("V8 could not make an object: it is out of stack, or stopping")
        })
    }
}

impl fmt::Debug for Cx<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Cx").field(&self.name()).finish()
    }
}
