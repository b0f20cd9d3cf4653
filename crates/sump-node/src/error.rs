//! Errors into exceptions, and back.

use std::any::Any;
use std::ffi::CStr;
use std::ptr;

use napi::bindgen_prelude::ToNapiValue;
use napi::sys::{napi_env, napi_status};
use napi::{JsTypeError, Status, Unknown};

use crate::sys::RawValue;
use crate::{Cx, Error, Result};

/// Takes the exception that Node-API caught and has not been asked for.
///
/// # Safety
///
/// `env` is this thread's, and there is a handle scope.
#[inline]
pub unsafe fn take_exception(env: napi_env) -> Option<RawValue> {
    let (mut is_pending, mut exception) = (false, ptr::null_mut());
    // SAFETY: the caller's promise.
    unsafe {
        napi::sys::napi_is_exception_pending(env, &mut is_pending);
        if is_pending {
            napi::sys::napi_get_and_clear_last_exception(env, &mut exception);
        }
    }
    is_pending.then_some(exception)
}

/// The result of a Node-API call that runs no script.
pub fn check(status: napi_status) -> Result<()> {
    let is_ok = status == napi::sys::Status::napi_ok;
    is_ok.then_some(()).ok_or_else(|| Error::new(Status::from(status), "Node-API failed"))
}

/// The error of the Node-API call that has just returned `status`.
#[cold]
pub fn failure(cx: Cx<'_>, status: napi_status) -> Error {
    let mut info = ptr::null();
    // SAFETY: a `Cx` has an environment. The message is null or a static string.
    let reason = unsafe {
        napi::sys::napi_get_last_error_info(cx.raw_env(), &mut info);
        let message = info.as_ref().map(|info| info.error_message).filter(|it| !it.is_null());
        message.map_or("Node-API failed".into(), |it| CStr::from_ptr(it).to_string_lossy())
    };
    caught_or(cx, Error::new(Status::from(status), reason))
}

/// The pending exception, as an error that throws the same value again, or else `otherwise`.
#[cold]
pub fn caught_or(cx: Cx<'_>, otherwise: Error) -> Error {
    let (env, is_terminating) = (cx.raw_env(), cx.runtime().notice_termination());
    // SAFETY: a `Cx` has an environment and a handle scope.
    match unsafe { take_exception(env) } {
        _ if is_terminating => cx.refusal(),
        // SAFETY: the same.
        Some(thrown) => Error::from_unknown_without_coercion(unsafe {
            Unknown::from_raw_unchecked(env, thrown)
        }),
        None => otherwise,
    }
}

pub fn is_type_error(error: &Error) -> bool {
    use Status::*;
    matches!(
        error.status,
        InvalidArg
            | ObjectExpected
            | StringExpected
            | NameExpected
            | FunctionExpected
            | NumberExpected
            | BooleanExpected
            | ArrayExpected
            | BigintExpected
    )
}

/// Says where a value of the wrong type was. Any other error is left as it is.
#[cold]
pub fn located(mut error: Error, place: std::fmt::Arguments<'_>) -> Error {
    if is_type_error(&error) {
        error.reason = format!("{place}: {}", error.reason);
    }
    error
}

/// What to throw for `error`, unless an exception is pending. Nothing if V8 can make no object.
///
/// # Safety
///
/// As for [`take_exception`].
pub unsafe fn to_exception(env: napi_env, mut error: Error) -> Option<RawValue> {
    // A message may quote input that is as long as V8's longest string.
    let longest = error.reason.char_indices().nth(LONGEST_MESSAGE);
    error.reason.truncate(longest.map_or(usize::MAX, |(end, _)| end));
    // SAFETY: the caller's promise.
    unsafe {
        take_exception(env).or_else(|| {
            let (reason, mut plain) = (error.reason.clone(), ptr::null_mut());
            let made = match is_type_error(&error) {
                true => Some(JsTypeError::from(error).into_value(env)),
                false => Error::to_napi_value(env, error).ok(),
            };
            // Setting its `code` runs any setter that a script has added, which may throw.
            made.filter(|made| !made.is_null()).or_else(|| {
                let reason = String::to_napi_value(env, reason).ok()?;
                napi::sys::napi_create_error(env, ptr::null_mut(), reason, &mut plain);
                (!plain.is_null()).then_some(plain)
            })
        })
    }
}

const LONGEST_MESSAGE: usize = 1 << 16;

pub fn from_panic(place: &str, payload: Box<dyn Any + Send>) -> Error {
    let message = payload.downcast_ref::<String>().map(String::as_str);
    let message = message.or(payload.downcast_ref::<&str>().copied()).unwrap_or("(no message)");
    let error = Error::from_reason(format!("{place}: Rust panicked: {message}"));
    discard(payload);
    error
}

/// Runs `work` where C++ is the caller and there is no one to tell. The hook prints a panic.
pub fn contain<R>(work: impl FnOnce() -> R) -> Option<R> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).map_err(discard).ok()
}

/// Dropping a payload of any other type could panic again.
fn discard(payload: Box<dyn Any + Send>) {
    if !payload.is::<String>() && !payload.is::<&str>() {
        std::mem::forget(payload);
    }
}

pub fn from_display(error: impl std::fmt::Display) -> Error {
    Error::from_reason(error.to_string())
}

#[cold]
pub fn shut_down() -> Error {
    Error::from_reason("the add-on's heap has been dropped, because Node is shutting down")
}
