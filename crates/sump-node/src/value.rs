//! A JavaScript value, for the length of a call.

use std::marker::PhantomData;
use std::ptr::{self, NonNull};

use napi::sys::{self, napi_value__};
use napi::{Env, Status, Unknown};

use crate::sys::RawValue;
use crate::{Arguments, Cx, Error, FromJs, IntoJs, Result};

/// Any JavaScript value, until the call returns. To keep one in a field, make a [`Js`](crate::Js).
///
/// A method that runs a script returns what the script throws as its error.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct Value<'gc>(NonNull<napi_value__>, PhantomData<*mut &'gc ()>);

/// The type of a [`Value`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ValueType {
    /// `undefined`.
    Undefined,
    /// `null`.
    Null,
    /// `true` or `false`.
    Boolean,
    /// A number.
    Number,
    /// A `bigint`.
    BigInt,
    /// A string.
    String,
    /// A symbol.
    Symbol,
    /// A function or a class.
    Function,
    /// Any other object.
    Object,
}

impl<'gc> Value<'gc> {
    /// # Safety
    ///
    /// `raw` is not null, and is valid until the call branded `'gc` returns.
    #[inline]
    pub(crate) unsafe fn new(raw: RawValue) -> Self {
        // SAFETY: the caller's promise.
        Value(unsafe { NonNull::new_unchecked(raw) }, PhantomData)
    }

    #[inline]
    pub(crate) fn raw(self) -> RawValue {
        self.0.as_ptr()
    }

    /// Converts it.
    #[inline]
    pub fn to<T: FromJs<'gc>>(self, cx: Cx<'gc>) -> Result<T> {
        T::from_js(self, cx)
    }

    /// The same value for napi-rs, as when [`enter`](crate::enter) is to return it.
    pub fn to_unknown(self, env: &Env) -> Unknown<'_> {
        // SAFETY: it was made in the handle scope of the callback that was given `env`.
        unsafe { Unknown::from_raw_unchecked(env.raw(), self.raw()) }
    }

    /// What `typeof` says, except that `null` has a type of its own.
    #[inline]
    pub fn type_of(self, cx: Cx<'gc>) -> ValueType {
        let mut found = -1;
        // SAFETY: the value is valid.
        unsafe { sys::napi_typeof(cx.raw_env(), self.raw(), &mut found) };
        match found {
            sys::ValueType::napi_undefined => ValueType::Undefined,
            sys::ValueType::napi_null => ValueType::Null,
            sys::ValueType::napi_boolean => ValueType::Boolean,
            sys::ValueType::napi_number => ValueType::Number,
            NAPI_BIGINT => ValueType::BigInt,
            sys::ValueType::napi_string => ValueType::String,
            sys::ValueType::napi_symbol => ValueType::Symbol,
            sys::ValueType::napi_function => ValueType::Function,
            _ => ValueType::Object,
        }
    }

    /// Whether it is an array.
    pub fn is_array(self, cx: Cx<'gc>) -> bool {
        let mut is_array = false;
        // SAFETY: the value is valid.
        unsafe { sys::napi_is_array(cx.raw_env(), self.raw(), &mut is_array) };
        is_array
    }

    /// `self === other`.
    pub fn strict_equals(self, cx: Cx<'gc>, other: Self) -> bool {
        let mut equals = false;
        // SAFETY: both are valid.
        unsafe { sys::napi_strict_equals(cx.raw_env(), self.raw(), other.raw(), &mut equals) };
        equals
    }

    /// `self[key]`.
    pub fn get(self, cx: Cx<'gc>, key: impl IntoJs<'gc>) -> Result<Self> {
        let key = key.into_js(cx)?;
        // SAFETY: both are valid, and it writes a value.
        unsafe { cx.make(|env, found| sys::napi_get_property(env, self.raw(), key.raw(), found)) }
    }

    /// `self[key] = value`.
    pub fn set(self, cx: Cx<'gc>, key: impl IntoJs<'gc>, value: impl IntoJs<'gc>) -> Result<()> {
        let (key, value) = (key.into_js(cx)?, value.into_js(cx)?);
        // SAFETY: all three are valid.
        cx.napi(|env| unsafe { sys::napi_set_property(env, self.raw(), key.raw(), value.raw()) })
    }

    /// Calls it, with `undefined` as `this`.
    pub fn call(self, cx: Cx<'gc>, arguments: impl Arguments<'gc>) -> Result<Self> {
        self.call_on(cx, (), arguments)
    }

    /// Calls it as a method of `this`.
    pub fn call_on(
        self,
        cx: Cx<'gc>,
        this: impl IntoJs<'gc>,
        arguments: impl Arguments<'gc>,
    ) -> Result<Self> {
        self.expect(cx, ValueType::Function)?;
        let (this, arguments) = (this.into_js(cx)?, arguments.into_values(cx)?);
        let arguments = arguments.as_ref();
        if arguments.len() > MOST_ARGUMENTS {
            return Err(cx.error(format_args!("a call takes at most {MOST_ARGUMENTS} arguments")));
        }
        let (count, first) = (arguments.len(), ptr::from_ref(arguments).cast());
        // SAFETY: all are valid, a `Value` is laid out as a `napi_value`, and it writes a value.
        unsafe {
            cx.make(|env, result| {
                sys::napi_call_function(env, this.raw(), self.raw(), count, first, result)
            })
        }
    }

    #[inline]
    pub(crate) fn expect(self, cx: Cx<'gc>, expected: ValueType) -> Result<()> {
        if self.type_of(cx) == expected { Ok(()) } else { Err(self.mismatch(cx, noun(expected))) }
    }

    /// The error for a value that is not what was `expected`. It runs no script.
    #[cold]
    pub(crate) fn mismatch(self, cx: Cx<'gc>, expected: &str) -> Error {
        let found = if self.is_array(cx) { "an array" } else { noun(self.type_of(cx)) };
        Error::new(Status::InvalidArg, format_args!("expected {expected}, but got {found}"))
    }
}

/// napi-rs names it only under one of its features.
const NAPI_BIGINT: sys::napi_valuetype = 9;

/// V8's limit for a call in source code. Far more would overflow its stack unchecked.
const MOST_ARGUMENTS: usize = 65_535;

fn noun(value_type: ValueType) -> &'static str {
    match value_type {
        ValueType::Undefined => "undefined",
        ValueType::Null => "null",
        ValueType::Boolean => "a boolean",
        ValueType::Number => "a number",
        ValueType::BigInt => "a bigint",
        ValueType::String => "a string",
        ValueType::Symbol => "a symbol",
        ValueType::Function => "a function",
        ValueType::Object => "an object",
    }
}
