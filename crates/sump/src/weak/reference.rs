//! Single weak edges.

use std::fmt;

use sump_core::gc::{RootKind, WeakKind};

use super::referent::Referent;
use crate::heap::OrPanic;
use crate::macros::{trace_as_field, trace_as_leaf};
use crate::{AllocError, Gc, Member, Mutator, Rebrand, Root, Rootable};

/// An edge that does not keep its target alive.
///
/// It is `Copy` and one word. Making one allocates a small object, which copies share.
///
/// ```
/// use sump::{Heap, Weak};
///
/// Heap::new().mutate(|m| {
///     let weak = Weak::new(m, m.alloc(7));
///     assert_eq!(weak.upgrade(m).as_deref(), Some(&7)); // nothing dies inside a call
/// });
/// ```
#[repr(transparent)]
pub struct Weak<'gc, T: ?Sized>(pub(super) Gc<'gc, Referent<(), T>>);

impl<'gc, T: ?Sized> Weak<'gc, T> {
    /// A weak edge to `target`.
    #[inline]
    #[track_caller]
    pub fn new(m: Mutator<'gc>, target: Gc<'gc, T>) -> Self {
        Self::try_new(m, target).or_panic()
    }

    /// The fallible [`new`](Self::new).
    #[inline]
    pub fn try_new(m: Mutator<'gc>, target: Gc<'gc, T>) -> Result<Self, AllocError> {
        Referent::new(m, WeakKind::Weak, target, None, ()).map(Weak)
    }

    /// The target, unless a collection has found it unreachable.
    #[inline]
    pub fn upgrade(self, m: Mutator<'gc>) -> Option<Gc<'gc, T>> {
        Referent::upgrade(self.0, m)
    }
}

impl<T: ?Sized> Copy for Weak<'_, T> {}

impl<T: ?Sized> Clone for Weak<'_, T> {
    #[inline]
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> fmt::Debug for Weak<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Weak")
    }
}

trace_as_field!(Weak<T>, 0);

/// A [`Weak`] edge that can be null and can change.
#[repr(transparent)]
pub struct WeakMember<'gc, T: ?Sized>(pub(super) Member<'gc, Referent<(), T>>);

impl<'gc, T: ?Sized> WeakMember<'gc, T> {
    /// An edge to nothing.
    #[inline]
    pub const fn null() -> Self {
        WeakMember(Member::null())
    }

    /// A weak edge to `target`.
    #[inline]
    #[track_caller]
    pub fn new(m: Mutator<'gc>, target: Gc<'gc, T>) -> Self {
        Self::try_new(m, target).or_panic()
    }

    /// The fallible [`new`](Self::new).
    #[inline]
    pub fn try_new(m: Mutator<'gc>, target: Gc<'gc, T>) -> Result<Self, AllocError> {
        Ok(WeakMember(Member::new(Weak::try_new(m, target)?.0)))
    }

    /// The target, unless there is none or a collection has found it unreachable.
    #[inline]
    pub fn get(&self, m: Mutator<'gc>) -> Option<Gc<'gc, T>> {
        Weak(self.0.get()?).upgrade(m)
    }

    /// Changes the target.
    #[inline]
    #[track_caller]
    pub fn set(&self, m: Mutator<'gc>, target: Option<Gc<'gc, T>>) {
        self.try_set(m, target).or_panic();
    }

    /// The fallible [`set`](Self::set). On an error the edge is unchanged.
    #[inline]
    pub fn try_set(&self, m: Mutator<'gc>, target: Option<Gc<'gc, T>>) -> Result<(), AllocError> {
        let weak = target.map(|target| Weak::try_new(m, target)).transpose()?;
        self.0.set(m, weak.map(|weak| weak.0));
        Ok(())
    }
}

impl<T: ?Sized> Default for WeakMember<'_, T> {
    fn default() -> Self {
        Self::null()
    }
}

impl<T: ?Sized> Clone for WeakMember<'_, T> {
    fn clone(&self) -> Self {
        WeakMember(self.0.clone())
    }
}

impl<T: ?Sized> fmt::Debug for WeakMember<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("WeakMember")
    }
}

trace_as_field!(WeakMember<T>, 0);

/// A [`Root`] that does not keep its object alive.
///
/// ```
/// use sump::{Collector, Heap};
///
/// let mut heap = Heap::builder().collector(Collector::Generational).build()?;
/// let weak = heap.mutate(|m| m.weak_root(m.alloc(7)));
/// heap.collect();
/// assert!(heap.mutate(|m| weak.get(m).is_none()));
/// # Ok::<(), sump::BuildError>(())
/// ```
pub struct WeakRoot<T: ?Sized>(Root<Referent<(), T>>);

impl<'gc> Mutator<'gc> {
    /// Refers to `object` from outside the heap, without keeping it alive.
    #[track_caller]
    #[must_use]
    pub fn weak_root<T: ?Sized + Rootable>(self, object: Gc<'gc, T>) -> WeakRoot<T::Rooted> {
        self.try_weak_root(object).or_panic()
    }

    /// The fallible [`weak_root`](Self::weak_root).
    pub fn try_weak_root<T: ?Sized + Rootable>(
        self,
        object: Gc<'gc, T>,
    ) -> Result<WeakRoot<T::Rooted>, AllocError> {
        let weak = Weak::try_new(self, object)?;
        // SAFETY: the table is this heap's, and the types differ only in their brands.
        Ok(WeakRoot(unsafe { Root::new(&self.state().roots, weak.0) }.of_kind(RootKind::Weak)))
    }
}

impl<T: ?Sized> WeakRoot<T> {
    /// The object, unless a collection has found it unreachable.
    ///
    /// # Panics
    ///
    /// If `m` belongs to another heap than the object.
    #[inline]
    #[track_caller]
    pub fn get<'gc>(&self, m: Mutator<'gc>) -> Option<Gc<'gc, T::Branded>>
    where
        T: Rebrand<'gc>,
    {
        Weak(self.0.get(m)).upgrade(m)
    }
}

impl<T: ?Sized> Clone for WeakRoot<T> {
    fn clone(&self) -> Self {
        WeakRoot(self.0.clone())
    }
}

impl<T: ?Sized> fmt::Debug for WeakRoot<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "WeakRoot<{}>", std::any::type_name::<T>())
    }
}

trace_as_leaf!(WeakRoot<T: ?Sized>);
