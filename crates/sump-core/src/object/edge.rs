//! The words that hold edges, and the state that the write barrier keeps in them.
//!
//! A cell does not know which object holds it: it may be inline, in a `Vec` that an object owns,
//! or on the stack. So the barrier needs no holder. When a collector wants to hear of writes to a
//! cell, it *arms* the cell as it traces it. The first write to an armed cell logs it and disarms
//! it. A new cell is unarmed and costs nothing.
//!
//! A logged cell must stay where it is until the next safepoint, so a cell *nested* in another is
//! never armed: the outer one could move or free it. Instead the outer cell notes that it holds
//! cells, and lending out its contents then counts as a write to it.

use std::mem::{MaybeUninit, transmute};
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicPtr, AtomicU8, Ordering::Relaxed};

use super::Object;

const ARMED: usize = 1;

/// A word that holds the address of an object's value, or null, and whether it is armed.
#[repr(transparent)]
pub struct EdgeWord(AtomicPtr<u8>);

impl EdgeWord {
    /// An unarmed edge to `target`.
    #[inline]
    pub(crate) fn new(target: Option<Object>) -> Self {
        EdgeWord(AtomicPtr::new(target.map_or(ptr::null_mut(), |target| target.value().as_ptr())))
    }

    /// The value's address, or null.
    #[inline(always)]
    pub fn value(&self) -> *mut u8 {
        self.0.load(Relaxed).map_addr(|address| address & !ARMED)
    }

    /// The target.
    ///
    /// # Safety
    ///
    /// The word holds an edge or null.
    #[inline(always)]
    pub unsafe fn target(&self) -> Option<Object> {
        // SAFETY: the caller's promise.
        NonNull::new(self.value()).map(|value| unsafe { Object::from_value(value) })
    }

    /// Stores the address of a value, or null, and leaves the word unarmed.
    #[inline(always)]
    pub fn set(&self, value: *mut u8) {
        self.0.store(value, Relaxed);
    }

    /// Whether the next write must be logged.
    #[inline(always)]
    pub fn is_armed(&self) -> bool {
        self.0.load(Relaxed).addr() & ARMED != 0
    }

    /// Has the next write logged.
    #[inline(always)]
    pub fn arm(&self) {
        self.0.store(self.0.load(Relaxed).map_addr(|address| address | ARMED), Relaxed);
    }

    /// Points the edge at its target's copy, and leaves it as armed as it was.
    #[inline(always)]
    pub(crate) fn redirect(&self, copy: Object) {
        let armed = self.0.load(Relaxed).addr() & ARMED;
        self.0.store(copy.value().as_ptr().map_addr(|address| address | armed), Relaxed);
    }
}

/// The place where an edge is stored.
#[derive(Clone, Copy)]
pub struct Slot(NonNull<EdgeWord>);

impl Slot {
    /// The slot that is the address part of a pointer, thin or wide.
    #[inline(always)]
    pub fn of<T: ?Sized>(pointer: NonNull<NonNull<T>>) -> Slot {
        // The language does not promise the order of a wide pointer's halves, or which one is zero
        // in `None`, so check both.
        const {
            type Halves = [*const u8; 2];
            let slice = ptr::slice_from_raw_parts(ptr::null::<u8>(), 1);
            // SAFETY: a wide pointer is two initialised words, and one that is absent has a zero.
            unsafe {
                assert!(transmute::<*const [u8], Halves>(slice)[0].is_null());
                assert!(transmute::<*const dyn Send, Halves>(ptr::null::<u8>())[0].is_null());
                let absent = transmute::<Option<NonNull<dyn Send>>, [MaybeUninit<usize>; 2]>(None);
                assert!(absent[0].assume_init() == 0);
            }
        }
        Slot(pointer.cast())
    }

    /// The slot's address.
    #[inline(always)]
    pub fn as_ptr(self) -> *const EdgeWord {
        self.0.as_ptr()
    }

    /// The word in the slot.
    ///
    /// # Safety
    ///
    /// What holds the slot has not moved or been freed, and stays for `'a`.
    #[inline(always)]
    pub unsafe fn word<'a>(self) -> &'a EdgeWord {
        // SAFETY: the caller's promise.
        unsafe { self.0.as_ref() }
    }
}

/// The barrier's state for a cell of any contents: a `GcCell`, a `GcRefCell`, or one card of a
/// `GcVec`. A zero byte is an unarmed cell.
#[derive(Default)]
#[repr(transparent)]
pub struct CellState(AtomicU8);

impl CellState {
    const ARMED: u8 = 1;
    /// The cell is armed, and held other cells at that moment.
    const HOLDS_CELLS: u8 = 2;

    /// An unarmed cell's state.
    #[inline(always)]
    pub const fn new() -> Self {
        CellState(AtomicU8::new(0))
    }

    /// Whether the next write must be logged.
    #[inline(always)]
    pub fn is_armed(&self) -> bool {
        self.0.load(Relaxed) & Self::ARMED != 0
    }

    /// Whether lending a shared reference to the contents must be logged.
    #[inline(always)]
    pub fn guards_cells(&self) -> bool {
        self.0.load(Relaxed) & Self::HOLDS_CELLS != 0
    }

    /// Notes that the cell has been logged.
    #[inline]
    pub fn disarm(&self) {
        self.0.store(0, Relaxed);
    }

    #[inline(always)]
    pub(super) fn arm(&self, holds_cells: bool) {
        self.0.store(Self::ARMED | if holds_cells { Self::HOLDS_CELLS } else { 0 }, Relaxed);
    }
}
