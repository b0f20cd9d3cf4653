//! Words that several threads read, and the program's memory as words.

use std::marker::PhantomData;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use sump_core::page::Block;

/// A word whose writers take turns, by a lock or by stopping the world, which also orders it.
#[derive(Default)]
#[repr(transparent)]
pub struct Word(AtomicUsize);

impl Word {
    pub const fn new(value: usize) -> Self {
        Word(AtomicUsize::new(value))
    }

    #[inline(always)]
    pub fn get(&self) -> usize {
        self.0.load(Relaxed)
    }

    #[inline(always)]
    pub fn set(&self, value: usize) {
        self.0.store(value, Relaxed);
    }

    pub fn add(&self, more: usize) {
        self.set(self.get().wrapping_add(more));
    }

    pub fn take(&self) -> usize {
        let value = self.get();
        self.set(0);
        value
    }
}

/// A C function that any thread may replace.
pub struct Hook<F>(Word, PhantomData<F>);

impl<F: Copy> Hook<F> {
    /// # Safety
    ///
    /// `F` is a function pointer.
    pub const unsafe fn unset() -> Self {
        Hook(Word::new(0), PhantomData)
    }

    pub fn get(&self) -> Option<F> {
        // SAFETY: the word is null or came from `set`, as an optional function pointer is.
        unsafe { std::mem::transmute_copy(&self.0.get()) }
    }

    pub fn set(&self, function: Option<F>) {
        // SAFETY: an optional function pointer is a word.
        self.0.set(unsafe { std::mem::transmute_copy(&function) });
    }
}

#[inline(always)]
pub fn pointer<T>(address: usize) -> *mut T {
    ptr::with_exposed_provenance_mut(address)
}

/// # Safety
///
/// The word at `address` is mapped and aligned.
#[inline(always)]
pub unsafe fn load(address: usize) -> usize {
    // Volatile, because it may be padding, or a dead slot of a stack.
    // SAFETY: the caller's promise.
    unsafe { pointer::<usize>(address).read_volatile() }
}

/// # Safety
///
/// The word at `address` is the caller's to write.
#[inline(always)]
pub unsafe fn store(address: usize, value: usize) {
    // SAFETY: the caller's promise.
    unsafe { pointer::<usize>(address).write(value) }
}

/// # Safety
///
/// `address` is in a small object's block, or is the start of a large object.
#[inline(always)]
pub unsafe fn block_of(address: usize) -> Block {
    // SAFETY: the caller's promise.
    unsafe { Block::containing(NonNull::new_unchecked(pointer(address))) }
}
