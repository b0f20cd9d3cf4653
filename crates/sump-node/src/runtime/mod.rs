//! One add-on's heap in one Node environment, and its edges to and from V8's.

mod gate;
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

pub struct Runtime {
    pub env: napi_env,
    bridge: Cell<*mut Bridge>,
    /// Borrowed during a call, and taken at shutdown.
    heap: RefCell<Option<SharedHeap>>,
    pub globals: Root<Globals<'static>>,
    pub classes: Classes,
    pub wrappers: Wrappers,
    pub references: Rc<References>,
    gate: gate::Gate,
    marking: marking::Marking,
    pacing: pacing::Pacing,
}

impl Runtime {
    #[inline]
    pub fn bridge(&self) -> *mut Bridge {
        self.bridge.get()
    }

    /// Enters the heap, unless it has been dropped. While `work` runs, the bridge is connected.
    #[inline]
    pub fn mutate<R>(&self, work: impl for<'gc> FnOnce(Mutator<'gc>) -> R) -> Option<R> {
        let heap = self.heap.borrow();
        let result = heap.as_ref()?.mutate(work);
        self.keep_pace();
        Some(result)
    }

    fn at_rest<R>(&self, work: impl for<'gc> FnOnce(AtRest<'gc>) -> R) -> Option<R> {
        __foreign::at_rest(self.heap.borrow().as_ref()?, work)
    }
}
