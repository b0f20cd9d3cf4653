//! A small object that owns much memory outside the heap. Both collectors are told of it, so they
//! run in time even if a script never returns to the event loop.

use std::cell::RefCell;

use sump::{External, Mutator, Trace};
use sump_node::{Cx, Result, Value, class};

#[derive(Trace)]
pub struct Serializer {
    #[trace(skip)]
    bytes: RefCell<Vec<u8>>,
    /// The capacity of `bytes`.
    charge: External,
}

#[class]
impl Serializer {
    #[constructor]
    fn new(m: Mutator<'_>) -> Self {
        Serializer { bytes: RefCell::default(), charge: External::new(m, 0) }
    }

    #[getter]
    fn length(&self) -> usize {
        self.bytes.borrow().len()
    }

    #[method]
    fn write_uint32<'gc>(&self, cx: Cx<'gc>, value: f64) -> Result<Value<'gc>> {
        // A `u32` parameter would wrap, as `value >>> 0` does.
        let integer = value as u32;
        if f64::from(integer) != value {
            return Err(cx.type_error(format_args!("{value} is not an unsigned 32-bit integer")));
        }
        self.append(cx, &[&integer.to_le_bytes()])?;
        Ok(cx.this())
    }

    #[method]
    fn write_double<'gc>(&self, cx: Cx<'gc>, value: f64) -> Result<Value<'gc>> {
        self.append(cx, &[&value.to_le_bytes()])?;
        Ok(cx.this())
    }

    #[method]
    fn write_string<'gc>(&self, cx: Cx<'gc>, text: String) -> Result<Value<'gc>> {
        self.append_with_length(cx, text.as_bytes())?;
        Ok(cx.this())
    }

    #[method]
    fn write_bytes<'gc>(&self, cx: Cx<'gc>, bytes: Value<'gc>) -> Result<Value<'gc>> {
        bytes
            .with_bytes(cx, |bytes| self.append_with_length(cx, bytes))
            .map_err(|_| cx.type_error("the bytes must be a buffer"))??;
        Ok(cx.this())
    }

    #[method]
    fn release_buffer<'gc>(&self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        // V8 counts the bytes from here.
        self.charge.resize(cx.mutator(), 0);
        cx.buffer(self.bytes.take())
    }

    fn append_with_length(&self, cx: Cx<'_>, bytes: &[u8]) -> Result<()> {
        let length = u32::try_from(bytes.len())
            .map_err(|_| cx.error("a value must be shorter than 4 GiB"))?;
        self.append(cx, &[&length.to_le_bytes(), bytes])
    }

    /// Appends all of `parts`, or on an error none.
    fn append(&self, cx: Cx<'_>, parts: &[&[u8]]) -> Result<()> {
        let mut bytes = self.bytes.borrow_mut();
        let added = parts.iter().map(|part| part.len()).sum();
        bytes.try_reserve(added).map_err(|error| cx.error(error))?;
        self.charge.try_resize(cx.mutator(), bytes.capacity()).map_err(|error| cx.error(error))?;
        parts.iter().for_each(|part| bytes.extend_from_slice(part));
        Ok(())
    }
}
