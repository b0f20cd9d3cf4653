//! The heap object that holds a vector's elements.
//!
//! ```text
//! [capacity] [header] [len] [loans] [elements ...] [a state for each card ...]
//! ```
//!
//! A *card* is about 128 bytes of elements, and is a cell of its own to the barrier. So a write
//! makes the collector scan one card, however long the vector is.

use std::alloc::Layout;
use std::marker::PhantomData;
use std::ops::Range;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use sump_core::gc::FirstPanic;
use sump_core::object::{CellState, EdgeMap, Object, Pieces, Shape};

use super::guard::Loans;
use crate::cell::barrier::Guarded;
use crate::shape::drop_each;
use crate::{AllocError, Gc, Mutator, Rebrand, Trace, Visitor, VisitorMut};

const CARD_BYTES: usize = 128;

/// The part of a buffer in front of its elements.
#[repr(C)]
pub(super) struct Head<T> {
    /// Atomic, because a marker on another thread reads it.
    len: AtomicUsize,
    loans: Loans,
    elements: [T; 0],
}

// SAFETY: it has the brands of its elements.
unsafe impl<'to, T: Rebrand<'to, Branded: Sized>> Rebrand<'to> for Head<T> {
    type Branded = Head<T::Branded>;
}

/// A handle to a buffer. Its first `len` elements are initialised.
pub(super) struct Buffer<'gc, T>(pub Gc<'gc, Head<T>>);

impl<T> Copy for Buffer<'_, T> {}

impl<T> Clone for Buffer<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Buffer<'_, T> {
    /// The elements in a card: a power of two, so that finding the card is a shift.
    pub const CARD: usize = match CARD_BYTES.checked_div(size_of::<T>()) {
        Some(count @ 1..) => 1 << count.ilog2(),
        Some(0) => 1,
        None => 1 << (usize::BITS - 1),
    };

    #[inline(always)]
    pub fn len(self) -> usize {
        self.0.len.load(Relaxed)
    }

    /// # Safety
    ///
    /// The first `len` elements are initialised.
    #[inline(always)]
    pub unsafe fn set_len(self, len: usize) {
        self.0.len.store(len, Relaxed);
    }

    #[inline(always)]
    pub fn capacity(self) -> usize {
        // SAFETY: a buffer has a length.
        unsafe { self.0.object().length() }
    }

    /// The place for an element, which is inside the buffer if `index` is at most its capacity.
    #[inline(always)]
    pub fn element(self, index: usize) -> *mut T {
        self.0.raw().as_ptr().wrapping_add(1).cast::<T>().wrapping_add(index)
    }

    /// The record of borrows. It lasts until the next safepoint, so for any lifetime in the call.
    #[inline(always)]
    pub fn loans<'a>(self) -> &'a Loans {
        // SAFETY: callers tie `'a` to the vector, which cannot outlive its brand.
        unsafe { &(*self.0.raw().as_ptr()).loans }
    }

    #[inline(always)]
    fn cards(elements: Range<usize>) -> Range<usize> {
        elements.start / Self::CARD..elements.end.div_ceil(Self::CARD)
    }
}

impl<'gc, T: Trace<'gc>> Buffer<'gc, T> {
    /// Allocates an empty buffer.
    #[inline]
    pub fn new(m: Mutator<'gc>, capacity: usize) -> Result<Self, AllocError> {
        // SAFETY: the place is for a buffer of this capacity, and is given one.
        unsafe {
            let head =
                m.allocate::<Cards<T>>(capacity, |value| _ = Self::initialize(value, capacity))?;
            Ok(Buffer(Gc::from_raw(head.cast())))
        }
    }

    /// Writes the head and the states, which are all that an empty buffer needs.
    ///
    /// # Safety
    ///
    /// `value` is that of an object which was reserved as a buffer of this capacity.
    #[inline]
    pub unsafe fn initialize(value: NonNull<u8>, capacity: usize) -> Self {
        let head = value.cast::<Head<T>>();
        // SAFETY: the caller's promise.
        unsafe {
            head.write(Head { len: AtomicUsize::new(0), loans: Loans::default(), elements: [] });
            let states = head.add(1).cast::<T>().add(capacity).cast::<CellState>();
            states.write_bytes(0, Cards::<T>::count(capacity));
            Buffer(Gc::from_raw(head))
        }
    }

    /// Moves the elements, which are not borrowed, to the empty buffer `new`, which has room.
    ///
    /// # Safety
    ///
    /// The program does not use this buffer again.
    pub unsafe fn move_to(self, m: Mutator<'gc>, new: Self) {
        // A cycle, or the counts, must still find what this buffer held. Plain edges can simply
        // stay in it, so that growing a long vector of them needs no barrier for each card.
        let is_watched = m.state().snapshot.is_marking() || m.state().writes.counts();
        let stays = is_watched && T::EDGE_MAP.is_exact() && !std::mem::needs_drop::<T>();
        // SAFETY: the new buffer takes the elements over, and this one drops none of them.
        unsafe {
            if is_watched && !stays {
                self.before_writes(m, 0..self.len());
            }
            self.element(0).copy_to_nonoverlapping(new.element(0), self.len());
            new.set_len(self.len());
            if !stays {
                self.set_len(0);
            }
        }
    }

    /// The barrier before one element is changed.
    ///
    /// # Safety
    ///
    /// `index` is below the capacity.
    #[inline(always)]
    pub unsafe fn before_write(self, m: Mutator<'gc>, index: usize) {
        // SAFETY: the buffer has this card.
        unsafe { Cards::<T>::before_write(m, self.0.raw().cast(), index / Self::CARD) }
    }

    /// The barrier before some elements are changed.
    ///
    /// # Safety
    ///
    /// The range ends within the capacity.
    #[inline]
    pub unsafe fn before_writes(self, m: Mutator<'gc>, elements: Range<usize>) {
        for card in Self::cards(elements) {
            // SAFETY: the buffer has this card.
            unsafe { Cards::<T>::before_write(m, self.0.raw().cast(), card) }
        }
    }

    /// The barrier before some elements are lent.
    ///
    /// # Safety
    ///
    /// The range ends within the capacity.
    #[inline]
    pub unsafe fn before_lending(self, m: Mutator<'gc>, elements: Range<usize>) {
        for card in Self::cards(elements) {
            // SAFETY: the buffer has this card.
            unsafe { Cards::<T>::before_lending(m, self.0.raw().cast(), card) }
        }
    }
}

/// A buffer as the collector sees it.
pub(super) struct Cards<T>(PhantomData<T>);

impl<'gc, T: Trace<'gc>> Cards<T> {
    #[inline(always)]
    fn count(capacity: usize) -> usize {
        if <Self as Guarded>::TRACED { capacity.div_ceil(Buffer::<T>::CARD) } else { 0 }
    }

    #[inline(always)]
    fn size_for(capacity: usize) -> Option<usize> {
        let elements = capacity.checked_mul(size_of::<T>())?;
        elements.checked_add(Self::count(capacity))?.checked_add(size_of::<Head<T>>())
    }

    #[inline(always)]
    unsafe fn buffer(base: NonNull<u8>) -> Buffer<'gc, T> {
        // SAFETY: the caller gives the value of a live buffer.
        Buffer(unsafe { Gc::from_raw(base.cast()) })
    }
}

// SAFETY: a card's state guards those of its elements that are initialised.
unsafe impl<'gc, T: Trace<'gc>> Guarded<'gc> for Cards<T> {
    type Contents = T;

    #[inline(always)]
    fn name_part<V: Visitor>(card: usize, offset: usize, visitor: &mut V) {
        visitor.element(card * Buffer::<T>::CARD + offset);
    }

    #[inline(always)]
    unsafe fn parts<'a>(base: NonNull<u8>, card: usize) -> (&'a CellState, *mut [T]) {
        // SAFETY: the base is a buffer that has this card.
        unsafe {
            let buffer = Self::buffer(base);
            let state = buffer.element(buffer.capacity()).cast::<CellState>().add(card);
            let first = card * Buffer::<T>::CARD;
            let count = buffer.len().saturating_sub(first).min(Buffer::<T>::CARD);
            (&*state, ptr::slice_from_raw_parts_mut(buffer.element(first), count))
        }
    }
}

impl<'gc, T: Trace<'gc>> Pieces for Cards<T> {
    const BYTES: usize = CARD_BYTES;

    #[inline]
    unsafe fn trace<V: Visitor>(base: NonNull<u8>, cards: Range<usize>, visitor: &mut V) {
        // SAFETY: the base is a buffer that has these cards.
        cards.for_each(|card| unsafe { Self::trace_cell(base, card, visitor) });
    }

    #[inline]
    unsafe fn trace_mut<V: VisitorMut>(base: NonNull<u8>, cards: Range<usize>, visitor: &mut V) {
        // SAFETY: the base is a buffer that has these cards.
        cards.for_each(|card| unsafe { Self::trace_cell_mut(base, card, visitor) });
    }
}

// SAFETY: it describes the layout at the top of this file.
unsafe impl<'gc, T: Trace<'gc>> Shape for Cards<T> {
    const LAYOUT: Layout = Layout::new::<Head<T>>();
    const SIZE_FOR: Option<fn(usize) -> Option<usize>> = Some(Self::size_for);
    const EDGE_MAP: EdgeMap = EdgeMap::unknown(T::HAS_EDGES);
    const NEEDS_DROP: bool = std::mem::needs_drop::<T>();

    fn name() -> &'static str {
        std::any::type_name::<[T]>()
    }

    unsafe fn trace<V: Visitor>(object: Object, visitor: &mut V) {
        // SAFETY: the object is a live buffer. One with no edges has no cards, and only a visitor
        // on its heap's thread looks into that.
        unsafe {
            if !<Self as Guarded>::TRACED && visitor.is_thorough() {
                let buffer = Self::buffer(object.value());
                visitor.slice(std::slice::from_raw_parts(buffer.element(0), buffer.len()));
            }
            visitor.pieces::<Self>(object.value(), Self::count(object.length()))
        }
    }

    unsafe fn trace_mut<V: VisitorMut>(object: Object, visitor: &mut V) {
        // SAFETY: the object is a live buffer. Empty cards are armed too, for later pushes.
        unsafe { visitor.pieces::<Self>(object.value(), Self::count(object.length())) }
    }

    unsafe fn destroy(object: Object) {
        let panic = FirstPanic::default();
        // SAFETY: the object is a buffer that is not used again.
        unsafe {
            let buffer = Self::buffer(object.value());
            drop_each(buffer.element(0), buffer.len(), &panic);
        }
        panic.resume();
    }
}
