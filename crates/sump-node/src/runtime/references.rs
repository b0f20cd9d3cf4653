//! The edges from Rust to JavaScript: a slot for each of V8's traced references.
//!
//! V8 frees a traced reference that a major collection was not shown, and using it afterwards,
//! even to reset it, corrupts V8. So when marking ends, every slot that was not shown is emptied.
//! Whatever a walk missed then reads as `undefined`, and a destructor finds nothing to touch.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use sump::Trace;

use crate::sys::{self, Bridge, RawValue, Visitor};

#[derive(Default)]
struct Slot {
    traced: sys::Handle,
    /// Whether V8 has been shown it in the final pause of this collection.
    is_shown: Cell<bool>,
}

#[derive(Default)]
pub struct References {
    slots: RefCell<Vec<Slot>>,
    free: RefCell<Vec<usize>>,
}

/// The heap object that owns a slot. A walk knows it by its type.
#[derive(Trace)]
pub struct Reference {
    index: usize,
    #[trace(skip)]
    table: Rc<References>,
}

impl References {
    pub fn is_empty(&self) -> bool {
        self.slots.borrow().len() == self.free.borrow().len()
    }

    /// # Safety
    ///
    /// `bridge` is this table's and is connected, and `value` is valid.
    pub unsafe fn insert(self: &Rc<Self>, bridge: *mut Bridge, value: RawValue) -> Reference {
        let mut slots = self.slots.borrow_mut();
        let index = self.free.borrow_mut().pop().unwrap_or_else(|| {
            slots.push(Slot::default());
            slots.len() - 1
        });
        // SAFETY: the caller's promise. V8 keeps no pointer to the slot, and does not collect here.
        unsafe { sys::sump_traced_set(bridge, &slots[index].traced, value) };
        Reference { index, table: Rc::clone(self) }
    }

    /// Keeps every value through this collection.
    ///
    /// # Safety
    ///
    /// `visitor` is marking.
    pub unsafe fn show_all(&self, visitor: *mut Visitor) {
        for slot in self.slots.borrow().iter().filter(|slot| !slot.traced.is_empty()) {
            slot.is_shown.set(true);
            // SAFETY: the caller's promise.
            unsafe { sys::sump_traced_visit(visitor, &slot.traced) };
        }
    }

    /// Empties the slots that were not shown and says whether there were any, and clears the marks.
    pub fn forget_unshown(&self) -> bool {
        let mut has_forgotten = false;
        for slot in self.slots.borrow().iter() {
            if !slot.is_shown.take() && !slot.traced.is_empty() {
                slot.traced.forget();
                has_forgotten = true;
            }
        }
        has_forgotten
    }
}

impl Reference {
    /// Null if the slot has been emptied.
    ///
    /// # Safety
    ///
    /// `bridge` is the table's, and there is a handle scope.
    #[inline]
    pub unsafe fn get(&self, bridge: *mut Bridge) -> RawValue {
        // SAFETY: the caller's promise, and a slot that V8 may have freed is empty.
        unsafe { sys::sump_traced_get(bridge, &self.table.slots.borrow()[self.index].traced) }
    }

    /// Has V8 mark the value. Only a showing in the final pause keeps the slot.
    ///
    /// # Safety
    ///
    /// `visitor` is marking.
    pub unsafe fn show(&self, visitor: *mut Visitor, is_in_pause: bool) {
        let slot = &self.table.slots.borrow()[self.index];
        if !slot.traced.is_empty() {
            slot.is_shown.set(slot.is_shown.get() || is_in_pause);
            // SAFETY: the caller's promise.
            unsafe { sys::sump_traced_visit(visitor, &slot.traced) };
        }
    }
}

impl Drop for Reference {
    fn drop(&mut self) {
        // Left to V8, the value would live until its next major collection.
        // SAFETY: a slot is empty once V8 may have freed it, or the bridge is disconnected.
        unsafe { sys::sump_traced_reset(&self.table.slots.borrow()[self.index].traced) };
        self.table.free.borrow_mut().push(self.index);
    }
}
