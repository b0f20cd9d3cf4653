//! Classes, and the wrappers that stand for their objects in JavaScript.

use std::cell::RefCell;
use std::ptr;

use sump::__foreign::{ForeignRoot, erase};
use sump::{Gc, Trace};

use crate::call::Member;
use crate::runtime::Row;
use crate::{Cx, FromJs, IntoJs, Result, Value, ValueType, sys};

/// A type whose objects JavaScript can hold. [`#[class]`](macro@crate::class) implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a JavaScript class",
    note = "add `#[class]` to an `impl` block of it"
)]
pub trait Class: Sized {
    #[doc(hidden)]
    fn definition() -> &'static Definition;
}

/// What `#[class]` found. Its address identifies the class.
pub struct Definition {
    /// Its name in JavaScript.
    pub name: &'static str,
    /// Whether an object keeps one wrapper for life.
    pub keeps_identity: bool,
    /// What `new` calls.
    pub constructor: Member,
    /// Its methods and accessors.
    pub properties: &'static [Property],
}

/// A method if it has `call`, and otherwise an accessor.
pub struct Property {
    /// Its name in JavaScript.
    pub name: &'static str,
    /// Whether it is on the class, and not on its objects.
    pub is_static: bool,
    /// The method.
    pub call: Option<Member>,
    /// The getter.
    pub get: Option<Member>,
    /// The setter.
    pub set: Option<Member>,
}

const RESERVED_STATICS: [&str; 5] = ["arguments", "caller", "length", "name", "prototype"];

/// The templates of the classes that an environment has used.
#[derive(Default)]
pub struct Classes(RefCell<Vec<(&'static Definition, *const sys::Class)>>);

#[inline]
fn template(cx: Cx<'_>, definition: &'static Definition) -> *const sys::Class {
    let classes = cx.runtime().classes.0.borrow();
    let known = classes.iter().find(|(known, _)| ptr::eq(*known, definition)).map(|it| it.1);
    drop(classes);
    known.unwrap_or_else(|| define(cx, definition))
}

#[cold]
fn define(cx: Cx<'_>, definition: &'static Definition) -> *const sys::Class {
    let Definition { name, constructor, properties, .. } = definition;
    // V8 would stop the process. `#[class]` refuses these too, with a better message.
    let is_reserved = |it: &Property| it.is_static && RESERVED_STATICS.contains(&it.name);
    assert!(!properties.iter().any(is_reserved), "{name} redefines part of a function");
    let to_shim = |property: &'static Property| sys::Property {
        name: property.name.into(),
        is_static: property.is_static,
        call: property.call.as_ref(),
        get: property.get.as_ref(),
        set: property.set.as_ref(),
    };
    let properties: Vec<_> = properties.iter().map(to_shim).collect();
    let (first, count) = (properties.as_ptr(), properties.len());
    // SAFETY: a `Cx` has a bridge and a handle scope.
    let class =
        unsafe { sys::sump_define_class(cx.bridge(), (*name).into(), constructor, first, count) };
    cx.runtime().classes.0.borrow_mut().push((definition, class));
    class
}

pub fn constructor<'gc>(cx: Cx<'gc>, definition: &'static Definition) -> Result<Value<'gc>> {
    // SAFETY: the template is this bridge's.
    unsafe { cx.value_or_error(sys::sump_constructor(cx.bridge(), template(cx, definition))) }
}

/// The wrapper that `object` keeps, or else `blank`, made its wrapper.
///
/// # Safety
///
/// `blank` gives an object made from the template of one of this runtime's classes.
#[inline]
pub unsafe fn wrap_in<'gc, T: Class>(
    cx: Cx<'gc>,
    object: Gc<'gc, T>,
    blank: impl FnOnce() -> Result<Value<'gc>>,
) -> Result<Value<'gc>> {
    let (m, runtime) = (cx.mutator(), cx.runtime());
    let identities = T::definition().keeps_identity.then(|| cx.globals().identities());
    let kept = identities.and_then(|it| it.get(m, erase(object))).map(|kept| kept.get(cx));
    if let Some(kept) = kept.filter(|kept| kept.type_of(cx) != ValueType::Undefined) {
        return Ok(kept);
    }
    let wrapper = blank()?;
    let row = runtime.wrappers.insert(ForeignRoot::new(m, object));
    // SAFETY: the caller's promise, and the row outlives the bridge.
    unsafe { sys::sump_attach(cx.bridge(), wrapper.raw(), row.entry()) };
    if let Some(identities) = identities {
        identities.try_insert(m, erase(object), wrapper.to(cx)?).map_err(|it| cx.error(it))?;
    }
    Ok(wrapper)
}

/// Moves `object` into the heap, and gives it a wrapper.
#[inline]
pub fn wrap_new<'gc, T: Class + Trace<'gc>>(cx: Cx<'gc>, object: T) -> Result<Value<'gc>> {
    cx.try_alloc(object)?.into_js(cx)
}

/// A new wrapper each time, unless the class keeps its identity.
impl<'gc, T: Class> IntoJs<'gc> for Gc<'gc, T> {
    #[inline]
    fn into_js(self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        // SAFETY: the template is this bridge's.
        unsafe {
            wrap_in(cx, self, || {
                cx.value_or_error(sys::sump_new_wrapper(cx.bridge(), template(cx, T::definition())))
            })
        }
    }
}

/// The object that a wrapper of this class stands for.
impl<'gc, T: Class + Trace<'gc>> FromJs<'gc> for Gc<'gc, T> {
    #[inline]
    fn from_js(value: Value<'gc>, cx: Cx<'gc>) -> Result<Self> {
        let definition = T::definition();
        // SAFETY: the template is this bridge's, so its wrappers' entries are this runtime's.
        let row = unsafe {
            Row::from_entry(sys::sump_unwrap(cx.bridge(), template(cx, definition), value.raw()))
        };
        let object = row.and_then(|row| row.object(cx.mutator())?.downcast());
        object.ok_or_else(|| {
            value.mismatch(cx, &format!("a {} made by this add-on", definition.name))
        })
    }
}
