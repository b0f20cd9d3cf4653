//! Conversions between Rust's values and JavaScript's. napi-rs does those of plain data.

use napi::bindgen_prelude::{FromNapiValue, Null, ToNapiValue};
use sump::Gc;

use crate::error::{caught_or, located};
use crate::{Cx, Error, Result, Value, ValueType, sys};

/// A type that a member can take.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be made from a JavaScript value",
    note = "take an object of a class as `Gc<'gc, T>`, and text as `String`",
    note = "for a type that napi-rs converts, take `Napi<T>`"
)]
pub trait FromJs<'gc>: Sized {
    /// Converts `value`. An error with the status `InvalidArg` is thrown as a `TypeError`.
    fn from_js(value: Value<'gc>, cx: Cx<'gc>) -> Result<Self>;
}

/// A type that a member can return.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be made into a JavaScript value",
    note = "for a type that napi-rs converts, return `Napi<T>`"
)]
pub trait IntoJs<'gc> {
    /// Converts it.
    fn into_js(self, cx: Cx<'gc>) -> Result<Value<'gc>>;
}

/// Any type that napi-rs converts, such as a `#[napi(object)]` or a `Buffer`.
///
/// Such a type keeps napi-rs's rules. V8 cannot see through one that holds a JavaScript value, so
/// in a field it leaks as it would there: use a [`Js`](crate::Js). One that borrows a value must not
/// be used after the call, though napi-rs lets its lifetime be `'static`.
#[derive(Clone, Copy, Debug)]
pub struct Napi<T>(pub T);

impl<'gc, T: FromNapiValue> FromJs<'gc> for Napi<T> {
    #[inline]
    fn from_js(value: Value<'gc>, cx: Cx<'gc>) -> Result<Self> {
        cx.admit()?;
        // SAFETY: the value is valid, and the environment is its own.
        unsafe { T::from_napi_value(cx.raw_env(), value.raw()) }
            .map(Napi)
            .map_err(|it| caught_or(cx, it))
    }
}

impl<'gc, T: ToNapiValue> IntoJs<'gc> for Napi<T> {
    #[inline]
    fn into_js(self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        cx.admit()?;
        // SAFETY: a `Cx` has an environment and a handle scope, in which napi-rs makes the value.
        unsafe {
            let raw =
                T::to_napi_value(cx.raw_env(), self.0).map_err(|error| caught_or(cx, error))?;
            Ok(cx.value_or_undefined(raw))
        }
    }
}

macro_rules! into_js_by_napi {
    ($($plain:ty),*) => {$(
        impl<'gc> IntoJs<'gc> for $plain {
            #[inline]
            fn into_js(self, cx: Cx<'gc>) -> Result<Value<'gc>> {
                Napi(self).into_js(cx)
            }
        }
    )*};
}

// The type is checked first because napi-rs's own message calls the value's `toJSON`.
macro_rules! convert_by_napi {
    ($($value_type:ident: $($plain:ty),*;)*) => {$($(
        impl<'gc> FromJs<'gc> for $plain {
            #[inline]
            fn from_js(value: Value<'gc>, cx: Cx<'gc>) -> Result<Self> {
                value.expect(cx, ValueType::$value_type)?;
                value.to(cx).map(|Napi(plain)| plain)
            }
        }

        into_js_by_napi!($plain);
    )*)*};
}

convert_by_napi! {
    Boolean: bool;
    Number: u8, i8, u16, i16, u32, i32, i64, f64;
    String: String;
}

into_js_by_napi!(&str, &String);

/// A number, as lengths are.
impl<'gc> IntoJs<'gc> for usize {
    #[inline]
    fn into_js(self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        (self as f64).into_js(cx)
    }
}

impl<'gc> FromJs<'gc> for Gc<'gc, str> {
    fn from_js(value: Value<'gc>, cx: Cx<'gc>) -> Result<Self> {
        cx.mutator().try_alloc_str(&value.to::<String>(cx)?).map_err(|error| cx.error(error))
    }
}

impl<'gc> IntoJs<'gc> for Gc<'gc, str> {
    fn into_js(self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        (&*self).into_js(cx)
    }
}

impl<'gc> FromJs<'gc> for Value<'gc> {
    #[inline]
    fn from_js(value: Value<'gc>, _: Cx<'gc>) -> Result<Self> {
        Ok(value)
    }
}

impl<'gc> IntoJs<'gc> for Value<'gc> {
    #[inline]
    fn into_js(self, _: Cx<'gc>) -> Result<Value<'gc>> {
        Ok(self)
    }
}

/// `undefined`.
impl<'gc> IntoJs<'gc> for () {
    #[inline]
    fn into_js(self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        Ok(cx.undefined())
    }
}

/// `None` for `undefined`, `null` or a missing argument.
impl<'gc, T: FromJs<'gc>> FromJs<'gc> for Option<T> {
    fn from_js(value: Value<'gc>, cx: Cx<'gc>) -> Result<Self> {
        match value.type_of(cx) {
            ValueType::Undefined | ValueType::Null => Ok(None),
            _ => value.to(cx).map(Some),
        }
    }
}

/// `null` for `None`, as in napi-rs.
impl<'gc, T: IntoJs<'gc>> IntoJs<'gc> for Option<T> {
    fn into_js(self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        self.map_or_else(|| Napi(Null).into_js(cx), |some| some.into_js(cx))
    }
}

/// An error is thrown.
impl<'gc, T: IntoJs<'gc>, E: Into<Error>> IntoJs<'gc> for std::result::Result<T, E> {
    #[inline]
    fn into_js(self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        self.map_err(Into::into)?.into_js(cx)
    }
}

/// A sparse array can claim four billion elements at no cost, and V8 stops the process if it is
/// asked for a dense one of much more than this.
const LONGEST_ARRAY: usize = 100_000_000;

fn check_length(cx: Cx<'_>, length: usize) -> Result<()> {
    let refuse =
        || cx.error(format_args!("an array has {length} elements; the limit is {LONGEST_ARRAY}"));
    (length <= LONGEST_ARRAY).then_some(()).ok_or_else(refuse)
}

/// From an array of at most 100 million elements.
impl<'gc, T: FromJs<'gc>> FromJs<'gc> for Vec<T> {
    fn from_js(array: Value<'gc>, cx: Cx<'gc>) -> Result<Self> {
        if !array.is_array(cx) {
            return Err(array.mismatch(cx, "an array"));
        }
        let mut length = 0;
        // SAFETY: the array is valid.
        cx.napi(|env| unsafe { napi::sys::napi_get_array_length(env, array.raw(), &mut length) })?;
        check_length(cx, length as usize)?;
        let element = |index| {
            // SAFETY: the array is valid, and it writes a value.
            let value = unsafe {
                cx.make(|env, it| napi::sys::napi_get_element(env, array.raw(), index, it))
            };
            value?.to(cx).map_err(|error| located(error, format_args!("element {index}")))
        };
        (0..length).map(element).collect()
    }
}

/// An array, with the same limit.
impl<'gc, T: IntoJs<'gc>> IntoJs<'gc> for Vec<T> {
    fn into_js(self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        check_length(cx, self.len())?;
        let elements = self.into_iter().map(|element| element.into_js(cx).map(Value::raw));
        let elements = elements.collect::<Result<Vec<_>>>()?;
        // SAFETY: all are valid.
        unsafe {
            cx.value_or_error(sys::sump_array(cx.bridge(), elements.as_ptr(), elements.len()))
        }
    }
}

/// What a JavaScript function is called with: a tuple of up to six, or a slice of values.
///
/// It is sealed.
#[diagnostic::on_unimplemented(
    message = "a JavaScript function cannot be called with `{Self}`",
    note = "give a tuple of up to six, such as `(value,)`, or a slice of `Value`s"
)]
pub trait Arguments<'gc>: IntoValues<'gc> {}

#[diagnostic::do_not_recommend]
impl<'gc, T: IntoValues<'gc>> Arguments<'gc> for T {}

pub trait IntoValues<'gc> {
    fn into_values(self, cx: Cx<'gc>) -> Result<impl AsRef<[Value<'gc>]>>;
}

impl<'gc> IntoValues<'gc> for &[Value<'gc>] {
    fn into_values(self, _: Cx<'gc>) -> Result<impl AsRef<[Value<'gc>]>> {
        Ok(self)
    }
}

impl<'gc> IntoValues<'gc> for () {
    fn into_values(self, _: Cx<'gc>) -> Result<impl AsRef<[Value<'gc>]>> {
        Ok([])
    }
}

macro_rules! tuple_arguments {
    ($(($($element:ident $index:tt),*))*) => {$(
        impl<'gc, $($element: IntoJs<'gc>),*> IntoValues<'gc> for ($($element,)*) {
            fn into_values(self, cx: Cx<'gc>) -> Result<impl AsRef<[Value<'gc>]>> {
                Ok([$(self.$index.into_js(cx)?),*])
            }
        }
    )*};
}

tuple_arguments! {
    (A 0)
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
}
