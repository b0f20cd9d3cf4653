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
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::forwarding::SUSPECT;
use super::{Object, is_suspect, resolve};
use crate::page::WORD;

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

    /// The value's address with its colour, or null.
    #[inline(always)]
    pub fn value(&self) -> *mut u8 {
        self.0.load(Relaxed).map_addr(|address| address & !ARMED)
    }

    /// The value's address after the load barrier, which heals the word if its target has moved.
    ///
    /// # Safety
    ///
    /// The word holds an edge or null, and this is its heap's thread.
    #[inline(always)]
    pub unsafe fn load(&self) -> Option<NonNull<u8>> {
        #[cold]
        unsafe extern "C" fn heal(word: &EdgeWord, suspect: NonNull<u8>) -> NonNull<u8> {
            // SAFETY: as for `load`.
            let good = unsafe { resolve(suspect) };
            // Until its target has moved, the word must stay suspect.
            if good.addr().get() != suspect.addr().get() - SUSPECT {
                // SAFETY: it is the address of a value.
                word.redirect(unsafe { Object::from_value(good) });
            }
            good
        }

        let value = NonNull::new(self.value())?;
        // SAFETY: the caller's promise, and `heal` returns a good pointer.
        unsafe {
            let good = if is_suspect(value.as_ptr()) { heal(self, value) } else { value };
            std::hint::assert_unchecked(!is_suspect(good.as_ptr()));
            Some(good)
        }
    }

    /// The target.
    ///
    /// # Safety
    ///
    /// The word holds an edge or null.
    #[inline(always)]
    pub unsafe fn target(&self) -> Option<Object> {
        // SAFETY: the caller's promise.
        NonNull::new(self.value()).map(|value| unsafe { Object::from_value(resolve(value)) })
    }

    /// The target as a marker may see it while the program runs: with all that was written before
    /// the edge was. With `only_armed`, an unarmed word has none.
    ///
    /// # Safety
    ///
    /// The word holds an edge or null, and no pointer is suspect.
    #[inline(always)]
    pub(crate) unsafe fn published(&self, only_armed: bool) -> Option<Object> {
        let word = self.0.load(Acquire);
        let value = NonNull::new(word.map_addr(|address| address & !ARMED))?;
        // SAFETY: the caller's promise.
        (!only_armed || word.addr() & ARMED != 0).then(|| unsafe { Object::from_value(value) })
    }

    /// Stores the address of a value, or null, and leaves the word unarmed.
    #[inline(always)]
    pub fn set(&self, value: *mut u8) {
        self.0.store(value, Release);
    }

    /// Whether the target may have moved.
    pub(crate) fn is_suspect(&self) -> bool {
        is_suspect(self.0.load(Relaxed))
    }

    /// Makes the edge, which is not null, suspect.
    pub(crate) fn suspect(&self) {
        self.0.store(self.0.load(Relaxed).map_addr(|address| address | SUSPECT), Relaxed);
    }

    /// Whether the next write must be logged.
    #[inline(always)]
    pub fn is_armed(&self) -> bool {
        self.0.load(Relaxed).addr() & ARMED != 0
    }

    /// Has the next write logged.
    #[inline(always)]
    pub fn arm(&self) {
        self.0.store(self.0.load(Relaxed).map_addr(|address| address | ARMED), Release);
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

    /// Word `index` of an object's value.
    ///
    /// # Safety
    ///
    /// The value has that word.
    #[inline(always)]
    pub(crate) unsafe fn in_object(object: Object, index: usize) -> Slot {
        // SAFETY: the caller's promise.
        Slot(unsafe { object.value().add(index * WORD) }.cast())
    }

    /// Visits those words of an object's value that have a bit in `words`.
    ///
    /// # Safety
    ///
    /// The value has those words.
    #[inline(always)]
    pub(crate) unsafe fn for_each(object: Object, mut words: u64, mut visit: impl FnMut(Slot)) {
        while words != 0 {
            // SAFETY: the caller's promise.
            visit(unsafe { Slot::in_object(object, words.trailing_zeros() as usize) });
            words &= words - 1;
        }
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
