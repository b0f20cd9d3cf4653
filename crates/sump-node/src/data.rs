//! What an environment or a context keeps for as long as it lives.

use sump::__foreign::{Erased, any, erase};
use sump::{AllocError, Gc, GcVec, Mutator, Realm, Trace, WeakMap};

use crate::call::Member;
use crate::class::Definition;
use crate::error::from_display;
use crate::{Class, Cx, IntoJs, Js, Result, sys};

/// The root of an environment's heap.
#[derive(Trace)]
pub struct Globals<'gc> {
    realm: Gc<'gc, Realm<()>>,
    data: Data<'gc>,
    /// The wrappers that objects keep. As ephemerons, they are edges from those objects.
    wrappers: WeakMap<'gc, Erased, Js<'gc>>,
}

impl<'gc> Globals<'gc> {
    pub fn new(m: Mutator<'gc>) -> Result<Gc<'gc, Self>> {
        let realm = m.try_alloc_realm(()).map_err(from_display)?;
        m.try_alloc(Globals { realm, data: Data::default(), wrappers: WeakMap::new() })
            .map_err(from_display)
    }

    pub fn identities(&self) -> &WeakMap<'gc, Erased, Js<'gc>> {
        &self.wrappers
    }
}

/// At most one object of each type.
#[derive(Default, Trace)]
struct Data<'gc> {
    objects: GcVec<'gc, Gc<'gc, Erased>>,
}

impl<'gc> Data<'gc> {
    fn get<T: Trace<'gc>>(&self) -> Option<Gc<'gc, T>> {
        self.objects.iter().find_map(|object| any(object).downcast())
    }

    fn get_or_insert<T: Trace<'gc>>(
        &self,
        m: Mutator<'gc>,
        new: impl FnOnce() -> T,
    ) -> std::result::Result<Gc<'gc, T>, AllocError> {
        if let Some(object) = self.get() {
            return Ok(object);
        }
        let object = m.try_alloc(new())?;
        self.objects.try_push(m, erase(object))?;
        // `new` may have run a script that got there first.
        Ok(self.get().unwrap_or(object))
    }
}

/// A context holds its data through a wrapper that no script can reach.
impl Class for Data<'_> {
    fn definition() -> &'static Definition {
        static DEFINITION: Definition = Definition {
            name: "ContextData",
            keeps_identity: false,
            constructor: Member { name: "ContextData", run: |call| call.refuse_construction() },
            properties: &[],
        };
        &DEFINITION
    }
}

impl<'gc> Cx<'gc> {
    /// This environment's `T`, made by `new` on first use. The main thread and each worker is an
    /// environment, and keeps its data until it shuts down.
    ///
    /// # Panics
    ///
    /// If the Rust heap has no room for it.
    #[track_caller]
    pub fn environment_data<T: Trace<'gc>>(self, new: impl FnOnce() -> T) -> Gc<'gc, T> {
        match self.try_environment_data(new) {
            Ok(data) => data,
            Err(error) => panic!("{error}"),
        }
    }

    /// The fallible [`environment_data`](Self::environment_data).
    pub fn try_environment_data<T: Trace<'gc>>(
        self,
        new: impl FnOnce() -> T,
    ) -> std::result::Result<Gc<'gc, T>, AllocError> {
        self.globals().data.get_or_insert(self.mutator(), new)
    }

    /// The `T` of the context whose script made this call, made by `new` on first use. It is freed
    /// with the context, even if it holds that context's values.
    pub fn context_data<T: Trace<'gc>>(self, new: impl FnOnce() -> T) -> Result<Gc<'gc, T>> {
        // SAFETY: a `Cx` has a bridge and a handle scope.
        let holder = unsafe { self.value_or_error(sys::sump_context_value(self.bridge())) }?;
        let data = match holder.to::<Option<Gc<'gc, Data<'gc>>>>(self)? {
            Some(data) => data,
            None => {
                let data = self.try_alloc(Data::default())?;
                let holder = data.into_js(self)?;
                // SAFETY: the same.
                if !unsafe { sys::sump_set_context_value(self.bridge(), holder.raw()) } {
                    return Err(self.error("V8 could not add data to the context"));
                }
                data
            }
        };
        data.get_or_insert(self.mutator(), new).map_err(|error| self.error(error))
    }

    /// The environment's realm. An object that is [opened](Mutator::open_handle) in it lives, with
    /// the JavaScript values that it holds, until it is closed or the environment shuts down.
    pub fn realm(self) -> Gc<'gc, Realm<()>> {
        self.globals().realm
    }

    pub(crate) fn globals(self) -> &'gc Globals<'gc> {
        Gc::as_ref(self.runtime().globals.get(self.mutator()))
    }
}
