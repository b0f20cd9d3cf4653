//! A call from JavaScript: its receiver, its arguments and how it ends.

use std::ffi::c_int;
use std::panic::{self, AssertUnwindSafe};
use std::ptr;

use sump::{Gc, Mutator, Trace};

use crate::cx::Scope;
use crate::error::{from_panic, located, shut_down, take_exception, to_exception};
use crate::runtime::{Row, Runtime};
use crate::sys::{self, Frame, RawValue};
use crate::{Class, Cx, Error, FromJs, Result, Value, class};

/// A constructor, method, accessor or function.
pub struct Member {
    /// As in `Hash.update`.
    pub name: &'static str,
    /// Takes the arguments, calls the author's code and converts the result.
    pub run: for<'gc> fn(&mut Call<'_, 'gc>) -> Result<Value<'gc>>,
}

/// A call in progress.
pub struct Call<'a, 'gc> {
    cx: Cx<'gc>,
    frame: &'a Frame,
    taken: c_int,
}

pub unsafe extern "C" fn dispatch(
    runtime: &Runtime,
    member: &'static Member,
    frame: &Frame,
) -> RawValue {
    let scope = Scope { runtime, name: member.name, this: frame.receiver };
    // Kept aside, because copying a whole `Result` out through each layer stalls every call.
    let mut failure = None;
    let mut run = |cx: Cx<'_>| match (member.run)(&mut Call { cx, frame, taken: 0 }) {
        Ok(value) => value.raw(),
        Err(error) => {
            failure = Some(error);
            ptr::null_mut()
        }
    };
    // SAFETY: V8 opens a handle scope around a call.
    unsafe {
        let result = panic::catch_unwind(AssertUnwindSafe(|| scope.enter(&mut run)));
        let error = match result.map_err(|payload| from_panic(member.name, payload)) {
            _ if runtime.resume_termination() => return ptr::null_mut(),
            // Node-API did not make this call, so it would not throw what it has caught.
            Ok(Some(value)) if !value.is_null() => match take_exception(runtime.env) {
                None => return value,
                pending => return throw(runtime, pending),
            },
            Ok(_) => failure.unwrap_or_else(shut_down),
            Err(panic) => panic,
        };
        throw(runtime, to_exception(runtime.env, error))
    }
}

/// # Safety
///
/// JavaScript is making a call, in which `exception` is valid.
#[cold]
unsafe fn throw(runtime: &Runtime, exception: Option<RawValue>) -> RawValue {
    let bridge = runtime.bridge();
    // SAFETY: the caller's promise.
    unsafe { sys::sump_throw(bridge, exception.unwrap_or(sys::sump_undefined(bridge))) };
    ptr::null_mut()
}

impl<'gc> Call<'_, 'gc> {
    /// Access to both heaps.
    #[inline]
    pub fn cx(&self) -> Cx<'gc> {
        self.cx
    }

    /// The object that `this` wraps.
    #[inline]
    pub fn receiver<T: Class + Trace<'gc>>(&self) -> Result<Gc<'gc, T>> {
        // SAFETY: the shim took the entry from a wrapper of one of this runtime's classes.
        let row = unsafe { Row::from_entry(self.frame.entry) };
        let object = row.and_then(|row| row.object(self.cx.mutator())?.downcast());
        object.ok_or_else(|| self.wrong_receiver(T::definition().name))
    }

    #[cold]
    fn wrong_receiver(&self, class: &str) -> Error {
        self.cx.type_error(format_args!("the receiver is not a {class} made by this add-on"))
    }

    /// The value of the next parameter, which is called `name`.
    #[inline]
    pub fn parameter<T: Parameter<'gc>>(&mut self, name: &'static str) -> Result<T> {
        T::take(self, name)
    }

    #[inline]
    fn next<T: FromJs<'gc>>(&mut self, name: &'static str) -> Result<T> {
        // SAFETY: an argument is valid for its call.
        let value = unsafe { Value::new(sys::sump_argument(self.frame, self.taken)) };
        self.taken += 1;
        let (member, position) = (self.cx.name(), self.taken);
        let place = |error| located(error, format_args!("{member}: argument {position} ({name})"));
        value.to(self.cx).map_err(place)
    }

    /// Runs a constructor, and makes `this` the wrapper of what it returns.
    #[inline]
    pub fn construct<T: Class + Trace<'gc>, C: Constructed<'gc, T>>(
        &mut self,
        constructor: impl FnOnce(&mut Self) -> Result<C>,
    ) -> Result<Value<'gc>> {
        let cx = self.cx;
        if !self.frame.is_construction {
            return Err(cx.type_error("a class must be called with `new`"));
        }
        let object = constructor(self)?.into_object(cx)?;
        // SAFETY: V8 has just made `this` from a class's template, and only this call attaches it.
        unsafe { class::wrap_in(cx, object, || Ok(cx.this())) }
    }

    /// Stands in for the constructor of a class that has none.
    pub fn refuse_construction(&self) -> Result<Value<'gc>> {
        Err(self.cx.type_error("this class has no constructor; its objects come from the add-on"))
    }
}

/// The remaining arguments, as a member's last parameter.
#[derive(Clone, Debug)]
pub struct Rest<T>(pub Vec<T>);

#[diagnostic::on_unimplemented(
    message = "JavaScript cannot give a member a `{Self}`",
    note = "a parameter is a `Cx`, a `Mutator`, a `Rest` or a type that implements `FromJs`",
    note = "take an object of a class as `Gc<'gc, T>`, and text as `String`",
    note = "for a type that napi-rs converts, take `Napi<T>`"
)]
pub trait Parameter<'gc>: Sized {
    fn take(call: &mut Call<'_, 'gc>, name: &'static str) -> Result<Self>;
}

#[diagnostic::do_not_recommend]
impl<'gc, T: FromJs<'gc>> Parameter<'gc> for T {
    #[inline]
    fn take(call: &mut Call<'_, 'gc>, name: &'static str) -> Result<Self> {
        call.next(name)
    }
}

impl<'gc> Parameter<'gc> for Cx<'gc> {
    #[inline]
    fn take(call: &mut Call<'_, 'gc>, _: &'static str) -> Result<Self> {
        Ok(call.cx)
    }
}

impl<'gc> Parameter<'gc> for Mutator<'gc> {
    #[inline]
    fn take(call: &mut Call<'_, 'gc>, _: &'static str) -> Result<Self> {
        Ok(call.cx.mutator())
    }
}

impl<'gc, T: FromJs<'gc>> Parameter<'gc> for Rest<T> {
    fn take(call: &mut Call<'_, 'gc>, name: &'static str) -> Result<Self> {
        (call.taken..call.frame.count).map(|_| call.next(name)).collect::<Result<_>>().map(Rest)
    }
}

#[diagnostic::on_unimplemented(
    message = "a constructor of `{T}` cannot return `{Self}`",
    note = "return `Self` or `Gc<'gc, Self>`, or a `Result` of either"
)]
pub trait Constructed<'gc, T> {
    fn into_object(self, cx: Cx<'gc>) -> Result<Gc<'gc, T>>;
}

impl<'gc, T: Class + Trace<'gc>> Constructed<'gc, T> for T {
    #[inline]
    fn into_object(self, cx: Cx<'gc>) -> Result<Gc<'gc, T>> {
        cx.try_alloc(self)
    }
}

impl<'gc, T: Class> Constructed<'gc, T> for Gc<'gc, T> {
    #[inline]
    fn into_object(self, _: Cx<'gc>) -> Result<Gc<'gc, T>> {
        Ok(self)
    }
}

impl<'gc, T: Class, C: Constructed<'gc, T>, E: Into<Error>> Constructed<'gc, T>
    for std::result::Result<C, E>
{
    #[inline]
    fn into_object(self, cx: Cx<'gc>) -> Result<Gc<'gc, T>> {
        self.map_err(Into::into)?.into_object(cx)
    }
}
