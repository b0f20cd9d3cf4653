//! Errors into exceptions, and back.

use std::any::Any;
use std::ffi::CStr;
use std::ptr;

use napi::bindgen_prelude::ToNapiValue;
use napi::sys::{napi_env, napi_status};
use napi::{JsTypeError, Status, Unknown};

use crate::sys::RawValue;
use crate::{Error, Result};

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

/// The result of the Node-API call that has just returned `status`.
///
/// # Safety
///
/// As for [`take_exception`].
#[inline]
pub unsafe fn check(env: napi_env, status: napi_status) -> Result<()> {
    // SAFETY: the caller's promise.
    if status == napi::sys::Status::napi_ok { Ok(()) } else { Err(unsafe { failure(env, status) }) }
}

#[cold]
unsafe fn failure(env: napi_env, status: napi_status) -> Error {
    let mut info = ptr::null();
    // SAFETY: as for `check`. The message is null or a static string.
    unsafe {
        napi::sys::napi_get_last_error_info(env, &mut info);
        let message = info.as_ref().map(|info| info.error_message).filter(|it| !it.is_null());
        let reason =
            message.map_or("Node-API failed".into(), |it| CStr::from_ptr(it).to_string_lossy());
        caught_or(env, Error::new(Status::from(status), reason))
    }
}

/// The pending exception, as an error that throws the same value again, or else `otherwise`.
///
/// # Safety
///
/// As for [`take_exception`].
#[cold]
pub unsafe fn caught_or(env: napi_env, otherwise: Error) -> Error {
    // SAFETY: the caller's promise.
    unsafe {
        let Some(exception) = take_exception(env) else { return otherwise };
        Error::from_unknown_without_coercion(Unknown::from_raw_unchecked(env, exception))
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

/// What to throw for `error`. Nothing if V8 can no longer make an object.
///
/// # Safety
///
/// As for [`take_exception`].
pub unsafe fn to_exception(env: napi_env, error: Error) -> Option<RawValue> {
    // SAFETY: the caller's promise.
    let exception = unsafe {
        if is_type_error(&error) {
            JsTypeError::from(error).into_value(env)
        } else {
            Error::to_napi_value(env, error).ok()?
        }
    };
    (!exception.is_null()).then_some(exception)
}

pub fn from_panic(place: &str, payload: Box<dyn Any + Send>) -> Error {
    let message = payload.downcast_ref::<String>().map(String::as_str);
    let message = message.or(payload.downcast_ref::<&str>().copied()).unwrap_or("(no message)");
    let error = Error::from_reason(format!("{place}: Rust panicked: {message}"));
    discard(payload);
    error
}

/// Runs `work` where C++ is the caller and there is no one to tell. The hook prints a panic.
pub fn contain(work: impl FnOnce()) {
    if let Err(payload) = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)) {
        discard(payload);
    }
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
