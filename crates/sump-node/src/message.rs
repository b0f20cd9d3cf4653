//! Messages between environments, through `postMessage` and `workerData`.
//!
//! An add-on cannot extend structured cloning. But a `SharedArrayBuffer` crosses with its memory,
//! and V8 frees that when no thread and no queue holds it. So a message travels as one shared byte,
//! whose address is its key in a table: a script cannot forge one, and an unread one does not leak.

use std::any::{Any, type_name};
use std::collections::BTreeMap;
use std::ffi::c_void;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use sump::Message;

use crate::error::contain;
use crate::{Cx, FromJs, IntoJs, Result, Value, sys};

type InFlight = BTreeMap<usize, Arc<dyn Any + Send + Sync>>;

fn in_flight() -> MutexGuard<'static, InFlight> {
    static IN_FLIGHT: Mutex<InFlight> = Mutex::new(BTreeMap::new());
    IN_FLIGHT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// An opaque value that `postMessage` and `workerData` can carry to a worker.
impl<'gc, T: ?Sized + 'static> IntoJs<'gc> for Message<T> {
    fn into_js(self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        let byte = Box::into_raw(Box::new(0_u8));
        in_flight().insert(byte.addr(), Arc::new(self));
        // SAFETY: V8 owns the byte from here, and calls `release` once.
        unsafe { cx.value_or_error(sys::sump_share_byte(cx.bridge(), byte, release)) }
    }
}

/// The message that this add-on made into such a value, on any thread.
impl<'gc, T: ?Sized + 'static> FromJs<'gc> for Arc<Message<T>> {
    fn from_js(value: Value<'gc>, cx: Cx<'gc>) -> Result<Self> {
        // SAFETY: the value is valid.
        let byte = unsafe { sys::sump_shared_start(value.raw()) };
        let message = in_flight().get(&byte.addr()).cloned();
        message.and_then(|message| message.downcast().ok()).ok_or_else(|| {
            value.mismatch(cx, &format!("a message of {} made by this add-on", type_name::<T>()))
        })
    }
}

unsafe extern "C" fn release(byte: *mut u8, _: usize, _: *mut c_void) {
    let message = in_flight().remove(&byte.addr());
    contain(|| drop(message));
    // SAFETY: `into_js` boxed it.
    drop(unsafe { Box::from_raw(byte) });
}
