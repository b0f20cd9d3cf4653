//! One add-on's heap in one Node environment, and its edges to and from V8's.

mod lifecycle;
mod marking;
mod pacing;
mod references;
mod snapshot;
mod version;
mod wrappers;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use napi::sys::napi_env;
use sump::__foreign::{self, AtRest};
use sump::{Mutator, Root, SharedHeap};

pub use self::references::Reference;
use self::references::References;
pub use self::wrappers::Row;
use self::wrappers::Wrappers;
use crate::class::Classes;
use crate::data::Globals;
use crate::sys::Bridge;
use crate::{Error, Result};

pub struct Runtime {
    pub env: napi_env,
    bridge: Cell<*mut Bridge>,
    /// Borrowed during a call, and taken at shutdown.
    heap: RefCell<Option<SharedHeap>>,
    pub globals: Root<Globals<'static>>,
    pub classes: Classes,
    pub wrappers: Wrappers,
    pub references: Rc<References>,
    marking: marking::Marking,
    pacing: pacing::Pacing,
}

impl Runtime {
    #[inline]
    pub fn bridge(&self) -> *mut Bridge {
        self.bridge.get()
    }

    /// Enters the heap. While `work` runs, the runtime is alive and its bridge is connected.
    #[inline]
    pub fn mutate<R>(&self, work: impl for<'gc> FnOnce(Mutator<'gc>) -> Result<R>) -> Result<R> {
        let Some(heap) = &*self.heap.borrow() else { return Err(shut_down()) };
        let result = heap.mutate(work);
        self.keep_pace();
        result
    }

    fn at_rest<R>(&self, work: impl for<'gc> FnOnce(AtRest<'gc>) -> R) -> Option<R> {
        __foreign::at_rest(self.heap.borrow().as_ref()?, work)
    }
}

#[cold]
fn shut_down() -> Error {
    Error::from_reason("the add-on's heap has been dropped, because Node is shutting down")
}
