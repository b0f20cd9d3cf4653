//! The heap object behind every weak edge.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use sump_core::gc::{WeakCell, WeakKind};
use sump_core::object::{EdgeMap, Finding, Object, Plain};

use crate::pointer::redirected;
use crate::{AllocError, Gc, Mutator, Rebrand, Trace, Visitor, VisitorMut};

/// A weak cell, and what its holder keeps beside it.
#[repr(C)]
pub(super) struct Head<X> {
    pub cell: WeakCell,
    pub extra: X,
}

/// A [`Head`] that knows the type of its target.
#[repr(C)]
pub(super) struct Referent<X, T: ?Sized> {
    pub head: Head<X>,
    /// Only its length or vtable counts: its address goes stale. A cell that never had a target
    /// has none.
    pub like: MaybeUninit<NonNull<T>>,
    pub invariant: PhantomData<*mut T>,
}

impl<'gc, X: Trace<'gc>, T: ?Sized> Referent<X, T> {
    /// Allocates and lists a cell. The heap reports one that has an `X` when it loses its target.
    #[inline]
    pub fn new(
        m: Mutator<'gc>,
        kind: WeakKind,
        target: Gc<'gc, T>,
        payload: Option<Object>,
        extra: X,
    ) -> Result<Gc<'gc, Self>, AllocError> {
        let heap = m.state();
        heap.reserve_in_list(heap.weak.reserve(), size_of::<Self>())?;
        let cell = WeakCell::new(kind, target.object(), payload, X::HAS_EDGES);
        let referent = Referent {
            head: Head { cell, extra },
            like: MaybeUninit::new(target.raw()),
            invariant: PhantomData,
        };
        // SAFETY: the value starts with a cell whose edges are this heap's, and it is listed. It
        // is traced as its head, with which it shares all but some plain words.
        unsafe {
            let value = m.allocate::<Plain<Erased<X, [usize; 2]>>>(0, |value| {
                value.cast().write(referent)
            })?;
            heap.weak.register(Object::from_value(value));
            Ok(Gc::from_raw(value.cast()))
        }
    }
}

impl<'gc, T: ?Sized> Referent<(), T> {
    /// Allocates a cell that has no target and is not listed, but could be given `target` later.
    pub fn cleared(
        m: Mutator<'gc>,
        target: Option<Gc<'gc, T>>,
    ) -> Result<Gc<'gc, Self>, AllocError> {
        let like = target.map_or(MaybeUninit::uninit(), |target| MaybeUninit::new(target.raw()));
        let head = Head { cell: WeakCell::cleared(), extra: () };
        // SAFETY: as in `new`, and a cleared cell has no edge.
        unsafe {
            let value = m.allocate::<Plain<Erased<(), [usize; 2]>>>(0, |value| {
                value.cast().write(Self { head, like, invariant: PhantomData })
            })?;
            Ok(Gc::from_raw(value.cast()))
        }
    }
}

impl<X, T: ?Sized> Referent<X, T> {
    /// The target, unless it has died.
    #[inline]
    pub fn upgrade<'gc>(this: Gc<'gc, Self>, m: Mutator<'gc>) -> Option<Gc<'gc, T>> {
        let target = m.state().upgrade(&this.head.cell)?;
        // SAFETY: the object is the cell's target, and is alive.
        Some(unsafe { Self::typed(this, target) })
    }

    /// # Safety
    ///
    /// `object` is alive, and is or was this cell's target.
    #[inline]
    pub unsafe fn typed<'gc>(this: Gc<'gc, Self>, object: Object) -> Gc<'gc, T> {
        // SAFETY: the caller's promise.
        unsafe { Gc::from_raw(redirected(this.like.assume_init(), object.value())) }
    }
}

/// A referent as the collector sees it, so that one descriptor serves every type of target.
#[repr(C)]
struct Erased<X, Pointer>(Head<X>, MaybeUninit<Pointer>);

// SAFETY: the cell's edges are the weak pass's concern, and the others are reported.
unsafe impl<'gc, X: Trace<'gc>, P: 'static> Trace<'gc> for Erased<X, P> {
    const HAS_EDGES: bool = X::HAS_EDGES;
    const EDGE_MAP: EdgeMap = EdgeMap::EMPTY
        .with_field::<Self, _>(std::mem::offset_of!(Self, 0.extra), |this| &raw const this.0.extra);

    fn trace<V: Visitor>(this: &Self, visitor: &mut V) {
        visitor.note(Finding::Name(if X::HAS_EDGES { &"(weak entry)" } else { &"(weak edge)" }));
        visitor.field("target");
        // SAFETY: every referent is listed, and only a reachable one is traced.
        unsafe { this.0.cell.trace(visitor) };
        X::trace(&this.0.extra, visitor);
    }

    fn trace_mut<V: VisitorMut>(this: &mut Self, visitor: &mut V) {
        X::trace_mut(&mut this.0.extra, visitor);
    }
}

// SAFETY: it has the brands of `X`.
unsafe impl<'to, X: Rebrand<'to, Branded: Sized>, P: 'static> Rebrand<'to> for Erased<X, P> {
    type Branded = Erased<X::Branded, P>;
}

// SAFETY: it has the brands of `X`.
unsafe impl<'to, X: Rebrand<'to, Branded: Sized>> Rebrand<'to> for Head<X> {
    type Branded = Head<X::Branded>;
}

// SAFETY: it has the brands of its parameters.
unsafe impl<'to, X, T> Rebrand<'to> for Referent<X, T>
where
    X: Rebrand<'to, Branded: Sized>,
    T: ?Sized + Rebrand<'to>,
{
    type Branded = Referent<X::Branded, T::Branded>;
}
