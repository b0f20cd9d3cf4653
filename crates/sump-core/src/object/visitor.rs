//! The callers of [`Trace`].

use std::marker::PhantomData;
use std::ops::Range;
use std::ptr::NonNull;

use super::{CellState, Describe, EdgeWord, Finding, Object, Slot, Trace};

/// Not exported: every `Trace` relies on what the visitors do with its edges.
pub trait Sealed: Sized {}

impl Sealed for super::Inspector<'_> {}
impl Sealed for super::Scanner {}
impl Sealed for super::SlotScanner {}

/// Reads the edges that [`Trace::trace`] reports. Only sump implements it.
pub trait Visitor: Sealed {
    /// Names the field whose edges are reported next. The marker ignores it, at no cost.
    #[inline(always)]
    fn field(&mut self, _name: &'static str) {}

    /// Reports the edges of every element. The visitor may split a long slice and finish it later.
    #[inline(always)]
    fn slice<'gc, T: Trace<'gc>>(&mut self, elements: &[T]) {
        if self.looks_into::<T>() && size_of::<T>() > 0 {
            // SAFETY: by `Trace`'s contract the slice is part of the value being traced.
            unsafe { self.pieces::<Elements<T>>(NonNull::from(elements).cast(), elements.len()) }
        }
    }

    /// Whether a `T` may have anything to report. Roots and owned memory have destructors.
    #[doc(hidden)]
    #[inline(always)]
    fn looks_into<'gc, T: Trace<'gc> + ?Sized>(&self) -> bool {
        T::HAS_EDGES || (std::mem::needs_drop::<T>() && self.is_thorough())
    }

    /// Whether the visitor also wants what is no edge.
    #[doc(hidden)]
    #[inline(always)]
    fn is_thorough(&self) -> bool {
        false
    }

    /// Reports something that is no edge.
    #[doc(hidden)]
    #[inline(always)]
    fn note(&mut self, _finding: Finding<'_>) {}

    /// Has a value say what it wants to.
    #[doc(hidden)]
    #[inline(always)]
    fn describe<D: Describe + ?Sized>(&mut self, _value: &D) {}

    /// Names the element whose edges are reported next.
    #[doc(hidden)]
    #[inline(always)]
    fn element(&mut self, _index: usize) {}

    /// Starts a value whose parts have names of their own.
    #[doc(hidden)]
    #[inline(always)]
    fn enter(&mut self) {}

    /// Ends it.
    #[doc(hidden)]
    #[inline(always)]
    fn leave(&mut self) {}

    /// Reports an edge to a live object.
    #[doc(hidden)]
    unsafe fn edge(&mut self, target: Object);

    /// Reports a word that holds null or an edge to a live object, and may change.
    #[doc(hidden)]
    #[inline(always)]
    unsafe fn member(&mut self, word: &EdgeWord) {
        // SAFETY: the caller's promise.
        unsafe {
            if let Some(target) = word.target() {
                self.edge(target);
            }
        }
    }

    /// Reports the words of a weak cell, which hold null or edges that no trace follows. Only the
    /// heap's thread may ask whether it `awaits` its target's finalization.
    #[doc(hidden)]
    #[inline(always)]
    unsafe fn weak(&mut self, _target: &EdgeWord, _payload: &EdgeWord, _awaits: impl Fn() -> bool) {
    }

    /// Reports a cell, whose edges `contents` reports.
    #[doc(hidden)]
    #[inline(always)]
    fn cell(&mut self, _state: &CellState, contents: impl FnOnce(&mut Self)) {
        contents(self);
    }

    /// Reports `count` pieces at `base`, which is part of the value being traced.
    #[doc(hidden)]
    #[inline(always)]
    unsafe fn pieces<P: Pieces>(&mut self, base: NonNull<u8>, count: usize) {
        // SAFETY: the caller's promise.
        unsafe { P::trace(base, 0..count, self) }
    }
}

/// Rewrites the edges that [`Trace::trace_mut`] reports. Only sump implements it.
pub trait VisitorMut: Sealed {
    /// Reports the edges of every element. The visitor may split a long slice and finish it later.
    #[inline(always)]
    fn slice<'gc, T: Trace<'gc>>(&mut self, elements: &mut [T]) {
        if T::HAS_EDGES && size_of::<T>() > 0 {
            let count = elements.len();
            // SAFETY: by `Trace`'s contract the slice is part of the value being traced.
            unsafe { self.pieces::<Elements<T>>(NonNull::from(elements).cast(), count) }
        }
    }

    /// Reports `count` pieces at `base`, which is part of the value being traced.
    #[doc(hidden)]
    unsafe fn pieces<P: Pieces>(&mut self, base: NonNull<u8>, count: usize);

    /// Reports a slot that holds an edge to a live object.
    #[doc(hidden)]
    unsafe fn edge(&mut self, slot: Slot);

    /// Reports a slot that holds null or an edge to a live object, and that can be armed.
    #[doc(hidden)]
    unsafe fn member(&mut self, slot: Slot);

    /// Reports a cell, whose edges `contents` reports.
    #[doc(hidden)]
    fn cell(&mut self, state: &CellState, contents: impl FnOnce(&mut Self));
}

/// A sequence that can be traced a part at a time.
pub trait Pieces {
    /// The bytes in one piece, as a measure of the work.
    const BYTES: usize;

    /// Reports the edges of the pieces in `range`.
    ///
    /// # Safety
    ///
    /// `base` is a live sequence of this kind, and has those pieces.
    unsafe fn trace<V: Visitor>(base: NonNull<u8>, range: Range<usize>, visitor: &mut V);

    /// Reports the edges of the pieces in `range` for rewriting.
    ///
    /// # Safety
    ///
    /// As for [`trace`](Self::trace), and nothing else refers to them.
    unsafe fn trace_mut<V: VisitorMut>(base: NonNull<u8>, range: Range<usize>, visitor: &mut V);
}

struct Elements<T>(PhantomData<T>);

impl<'gc, T: Trace<'gc>> Pieces for Elements<T> {
    const BYTES: usize = size_of::<T>();

    #[inline]
    unsafe fn trace<V: Visitor>(base: NonNull<u8>, range: Range<usize>, visitor: &mut V) {
        visitor.enter();
        for index in range {
            visitor.element(index);
            // SAFETY: the slice has this element.
            T::trace(unsafe { base.cast::<T>().add(index).as_ref() }, visitor);
        }
        visitor.leave();
    }

    #[inline]
    unsafe fn trace_mut<V: VisitorMut>(base: NonNull<u8>, range: Range<usize>, visitor: &mut V) {
        for index in range {
            // SAFETY: the slice has this element, and nothing else refers to it.
            T::trace_mut(unsafe { base.cast::<T>().add(index).as_mut() }, visitor);
        }
    }
}
