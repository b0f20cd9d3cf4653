//! Bytes, to and from JavaScript.

use std::ffi::c_void;
use std::mem::ManuallyDrop;
use std::panic::{self, AssertUnwindSafe};
use std::{ptr, slice};

use crate::{Cx, Result, Value, sys};

/// Below this, copying costs less than having V8 call a deleter.
const SMALLEST_ADOPTED: usize = 4 << 10;

impl<'gc> Value<'gc> {
    /// Lends `read` the bytes of a `Buffer`, a typed array, a `DataView` or an `ArrayBuffer`.
    ///
    /// Meanwhile every conversion, call and property access fails, since it might change them.
    /// Shared memory is copied first. As with
    /// Node's own functions, do not pass a buffer that a pending `fs.read` is writing.
    ///
    /// # Errors
    ///
    /// If it is any other value.
    #[inline]
    pub fn with_bytes<R>(self, cx: Cx<'gc>, read: impl FnOnce(&[u8]) -> R) -> Result<R> {
        let (mut read, mut result) = (Some(read), None);
        let mut reader: &mut dyn FnMut(&[u8]) = &mut |bytes| {
            cx.runtime().lending(|| {
                result =
                    read.take().map(|read| panic::catch_unwind(AssertUnwindSafe(|| read(bytes))));
            });
        };
        // SAFETY: the value is valid, and `lend` is given the state that it expects.
        unsafe { sys::sump_read_bytes(cx.bridge(), self.raw(), lend, (&raw mut reader).cast()) };
        match result {
            Some(result) => Ok(result.unwrap_or_else(|payload| panic::resume_unwind(payload))),
            None => {
                let error =
                    self.mismatch(cx, "a Buffer, a typed array, a DataView or an ArrayBuffer");
                Err(cx.type_error(error.reason))
            }
        }
    }
}

unsafe extern "C" fn lend(reader: *mut c_void, start: *const u8, length: usize) {
    // SAFETY: `with_bytes` passed the reader, and the shim keeps the bytes still until this returns.
    unsafe {
        let bytes = if length == 0 { &[] } else { slice::from_raw_parts(start, length) };
        (*reader.cast::<&mut dyn FnMut(&[u8])>())(bytes);
    }
}

impl<'gc> Cx<'gc> {
    /// A `Buffer` that takes over `bytes`. V8 counts them, and frees them when it collects the
    /// buffer, without waiting for the event loop.
    ///
    /// # Errors
    ///
    /// If there are more than `buffer.constants.MAX_LENGTH`.
    pub fn buffer(self, mut bytes: Vec<u8>) -> Result<Value<'gc>> {
        let (length, most) = (bytes.len(), sys::sump_largest_buffer());
        if length > most {
            return Err(self.error(format_args!("{length} bytes do not fit in a Buffer of {most}")));
        }
        if length < SMALLEST_ADOPTED {
            let (start, unused) = (bytes.as_ptr().cast(), ptr::null_mut());
            // SAFETY: it reads `length` bytes, and writes a value.
            return unsafe {
                self.make(|env, it| {
                    napi::sys::napi_create_buffer_copy(env, length, start, unused, it)
                })
            };
        }
        // V8 counts only the length.
        if bytes.capacity() / 2 > length {
            bytes.shrink_to_fit();
        }
        let mut bytes = ManuallyDrop::new(bytes);
        let (start, capacity) = (bytes.as_mut_ptr(), ptr::without_provenance_mut(bytes.capacity()));
        // SAFETY: V8 owns the bytes from here, and calls `free` once.
        unsafe {
            self.value_or_error(sys::sump_adopt_buffer(
                self.bridge(),
                start,
                length,
                free,
                capacity,
            ))
        }
    }
}

unsafe extern "C" fn free(start: *mut u8, length: usize, capacity: *mut c_void) {
    // SAFETY: these are the parts of the vector that `buffer` gave up.
    drop(unsafe { Vec::from_raw_parts(start, length, capacity.addr()) });
}
