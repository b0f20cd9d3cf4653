//! Closures, and the variables that they capture.

use sump::{AllocError, Gc, GcCell, GcVec, Mutator, Save, Thin, Trace, WithTail};

use super::value::Value;
use crate::bytecode::Entry;

/// A function and its upvalues, in one object.
pub type Closure<'gc> = Thin<'gc, WithTail<Entry, Upvalue<'gc>>>;

/// A captured variable, shared by all the closures that capture it.
pub type Upvalue<'gc> = Gc<'gc, GcCell<Place<'gc>>>;

#[derive(Clone, Copy, Trace, Save)]
pub enum Place<'gc> {
    /// The variable is in scope, at this index of the stack.
    #[save(skip)]
    Open(usize),
    Closed(Value<'gc>),
}

/// The upvalues that are still on the stack, with their indices, in rising order.
#[derive(Default, Trace)]
pub struct OpenUpvalues<'gc>(GcVec<'gc, (usize, Upvalue<'gc>)>);

impl<'gc> OpenUpvalues<'gc> {
    /// The upvalue for the variable at `index` of the stack.
    pub fn capture(&self, m: Mutator<'gc>, index: usize) -> Result<Upvalue<'gc>, AllocError> {
        // The variable is in the top frame, so its place is near the end.
        let mut position = self.0.len();
        while let Some((open, upvalue)) = self.0.get(position.wrapping_sub(1))
            && open >= index
        {
            if open == index {
                return Ok(upvalue);
            }
            position -= 1;
        }
        let upvalue = m.try_alloc(GcCell::new(Place::Open(index)))?;
        self.0.try_insert(m, position, (index, upvalue))?;
        Ok(upvalue)
    }

    /// Moves the captured variables in `values`, which start at `first` of the stack, to the heap.
    pub fn close(&self, m: Mutator<'gc>, first: usize, values: &[Value<'gc>]) {
        while let Some((index, upvalue)) = self.0.last()
            && index >= first
        {
            upvalue.set(m, Place::Closed(values[index - first]));
            self.0.pop(m);
        }
    }
}
