//! Pointers to objects: [`Gc`] inside a `mutate` call, and the roots between calls.

mod gc;
mod identity;
mod pinned;
mod root;
mod send_root;

use std::marker::PhantomData;
use std::ptr::NonNull;

use sump_core::object::Slot;

pub use gc::Gc;
pub use identity::Identity;
pub use pinned::Pinned;
pub use root::{Root, Rootable};
pub use send_root::SendRoot;

/// Makes a type invariant in its brand and its target, and neither `Send` nor `Sync`.
pub(crate) type Invariant<'gc, T = ()> = PhantomData<(*mut &'gc (), *mut T)>;

/// `pointer` with its address and provenance replaced by those of `value`, and its length or
/// vtable kept.
#[inline(always)]
pub(crate) fn redirected<T: ?Sized>(mut pointer: NonNull<T>, value: NonNull<u8>) -> NonNull<T> {
    let slot = Slot::of(NonNull::from(&mut pointer));
    // SAFETY: the slot is the address part of a local pointer, and `value` is not null.
    unsafe { slot.as_ptr().cast::<NonNull<u8>>().cast_mut().write(value) };
    pointer
}

/// # Safety
///
/// `T` and `U` differ only in lifetimes.
#[inline(always)]
pub(crate) unsafe fn rebranded<T: ?Sized, U: ?Sized>(pointer: NonNull<T>) -> NonNull<U> {
    // SAFETY: the caller's promise.
    unsafe { std::mem::transmute_copy(&pointer) }
}
