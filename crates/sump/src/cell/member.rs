use std::cell::UnsafeCell;
use std::fmt;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use sump_core::object::{EdgeMap, EdgeWord, Slot};

use super::barrier::before_member_write;
use crate::pointer::Invariant;
use crate::{Gc, Mutator, Rebrand, Trace, Visitor, VisitorMut};

/// An edge that can be null and can change. One word for a sized `T`.
///
/// ```
/// use sump::{Gc, Heap, Member, Trace};
///
/// #[derive(Trace)]
/// struct Link<'gc>(Member<'gc, Link<'gc>>);
///
/// Heap::new().mutate(|m| {
///     let link = m.alloc(Link(Member::null()));
///     link.0.set(m, Some(link));
///     assert!(Gc::ptr_eq(link.0.get().unwrap(), link));
/// });
/// ```
#[repr(transparent)]
pub struct Member<'gc, T: ?Sized> {
    /// An [`EdgeWord`], then the length or vtable of an unsized target if it is not null.
    pointer: UnsafeCell<MaybeUninit<NonNull<T>>>,
    brand: Invariant<'gc, T>,
}

impl<'gc, T: ?Sized> Member<'gc, T> {
    /// An edge to nothing.
    #[inline(always)]
    pub const fn null() -> Self {
        Member { pointer: UnsafeCell::new(MaybeUninit::zeroed()), brand: PhantomData }
    }

    /// An edge to `target`.
    #[inline(always)]
    pub fn new(target: Gc<'gc, T>) -> Self {
        Member { pointer: UnsafeCell::new(MaybeUninit::new(target.raw())), brand: PhantomData }
    }

    /// The target.
    #[inline(always)]
    pub fn get(&self) -> Option<Gc<'gc, T>> {
        // SAFETY: the word holds null or an edge, and a member stays on its heap's thread.
        let value = unsafe { self.word().load() }?;
        let mut pointer = MaybeUninit::<NonNull<T>>::uninit();
        // SAFETY: both halves of a member that is not null come from a `Gc`, and the collector
        // has kept the address up to date.
        unsafe {
            pointer.as_mut_ptr().cast::<NonNull<u8>>().write(value);
            Self::copy_metadata(self.pointer.get().cast(), pointer.as_mut_ptr());
            Some(Gc::from_raw(pointer.assume_init()))
        }
    }

    /// Changes the target.
    #[inline(always)]
    pub fn set(&self, m: Mutator<'gc>, target: Option<Gc<'gc, T>>) {
        // SAFETY: the slot is this member, and no reference to its metadata exists.
        unsafe {
            before_member_write(m, self.slot());
            if let Some(target) = target {
                Self::copy_metadata(&target.raw(), self.pointer.get().cast());
            }
        }
        self.word().set(target.map_or(std::ptr::null_mut(), |target| target.raw().as_ptr().cast()));
    }

    /// Changes the target, and returns the previous one.
    #[inline]
    pub fn replace(&self, m: Mutator<'gc>, target: Option<Gc<'gc, T>>) -> Option<Gc<'gc, T>> {
        let previous = self.get();
        self.set(m, target);
        previous
    }

    /// Makes the edge null, and returns its target.
    #[inline]
    pub fn take(&self, m: Mutator<'gc>) -> Option<Gc<'gc, T>> {
        self.replace(m, None)
    }

    #[inline(always)]
    fn slot(&self) -> Slot {
        Slot::of::<T>(NonNull::from(&self.pointer).cast())
    }

    #[inline(always)]
    fn word(&self) -> &EdgeWord {
        // SAFETY: the slot is inside `self`.
        unsafe { self.slot().word() }
    }

    /// Copies what follows the address: nothing for a sized `T`.
    #[inline(always)]
    unsafe fn copy_metadata(from: *const NonNull<T>, to: *mut NonNull<T>) {
        let address = size_of::<*mut u8>();
        // SAFETY: the caller gives two valid, distinct pointers.
        unsafe {
            let (from, to) = (from.cast::<u8>().add(address), to.cast::<u8>().add(address));
            from.copy_to_nonoverlapping(to, size_of::<NonNull<T>>() - address);
        }
    }
}

impl<T: ?Sized> Default for Member<'_, T> {
    #[inline]
    fn default() -> Self {
        Self::null()
    }
}

impl<T: ?Sized> Clone for Member<'_, T> {
    #[inline]
    fn clone(&self) -> Self {
        self.get().into()
    }
}

impl<'gc, T: ?Sized> From<Gc<'gc, T>> for Member<'gc, T> {
    #[inline(always)]
    fn from(target: Gc<'gc, T>) -> Self {
        Self::new(target)
    }
}

impl<'gc, T: ?Sized> From<Option<Gc<'gc, T>>> for Member<'gc, T> {
    #[inline(always)]
    fn from(target: Option<Gc<'gc, T>>) -> Self {
        target.map_or_else(Self::null, Self::new)
    }
}

impl<T: ?Sized> fmt::Debug for Member<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Member").field(&self.get()).finish()
    }
}

// SAFETY: as for `Gc`; the word is atomic, so another thread may read it.
unsafe impl<'gc, T: ?Sized + Rebrand<'gc, Branded = T>> Trace<'gc> for Member<'gc, T> {
    const HAS_EDGES: bool = true;
    const EDGE_MAP: EdgeMap = EdgeMap::MEMBER;

    #[inline(always)]
    fn trace<V: Visitor>(this: &Self, visitor: &mut V) {
        // SAFETY: the word holds null or an edge.
        unsafe { visitor.member(this.word()) }
    }

    #[inline(always)]
    fn trace_mut<V: VisitorMut>(this: &mut Self, visitor: &mut V) {
        // SAFETY: the slot holds null or an edge.
        unsafe { visitor.member(this.slot()) }
    }
}

// SAFETY: it replaces its own brand and those of its target.
unsafe impl<'to, T: ?Sized + Rebrand<'to>> Rebrand<'to> for Member<'_, T> {
    type Branded = Member<'to, T::Branded>;
}
