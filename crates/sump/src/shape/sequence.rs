//! Objects whose length is chosen at run time. Each is one allocation.

use std::alloc::Layout;
use std::convert::Infallible;
use std::marker::PhantomData;
use std::mem::{forget, needs_drop};
use std::ptr::{self, NonNull};

use sump_core::gc::FirstPanic;
use sump_core::object::{EdgeMap, Object, Shape};

use crate::heap::OrPanic;
use crate::{AllocError, Gc, Mutator, Rebrand, Trace, Visitor, VisitorMut};

/// A value and a slice in one object, such as a closure's code and its captured variables.
///
/// ```
/// sump::Heap::new().mutate(|m| {
///     let row = m.alloc_with_tail("squares", 4, |index| index * index);
///     assert_eq!((row.head, &row.tail), ("squares", &[0, 1, 4, 9][..]));
/// });
/// ```
#[derive(Debug, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct WithTail<H, T> {
    /// The part of fixed size.
    pub head: H,
    /// The slice.
    pub tail: [T],
}

// SAFETY: it reports both of its fields.
unsafe impl<'gc, H: Trace<'gc>, T: Trace<'gc>> Trace<'gc> for WithTail<H, T> {
    const HAS_EDGES: bool = H::HAS_EDGES || T::HAS_EDGES;

    #[inline]
    fn trace<V: Visitor>(this: &Self, visitor: &mut V) {
        visitor.field("head");
        H::trace(&this.head, visitor);
        visitor.field("tail");
        visitor.slice(&this.tail);
    }

    #[inline]
    fn trace_mut<V: VisitorMut>(this: &mut Self, visitor: &mut V) {
        H::trace_mut(&mut this.head, visitor);
        visitor.slice(&mut this.tail);
    }
}

// SAFETY: it has the brands of its parameters.
unsafe impl<'to, H, T> Rebrand<'to> for WithTail<H, T>
where
    H: Rebrand<'to, Branded: Sized>,
    T: Rebrand<'to, Branded: Sized>,
{
    type Branded = WithTail<H::Branded, T::Branded>;
}

impl<'gc> Mutator<'gc> {
    /// Copies a string into the heap.
    #[inline]
    #[track_caller]
    pub fn alloc_str(self, text: &str) -> Gc<'gc, str> {
        self.try_alloc_str(text).or_panic()
    }

    /// The fallible [`alloc_str`](Self::alloc_str).
    #[inline]
    pub fn try_alloc_str(self, text: &str) -> Result<Gc<'gc, str>, AllocError> {
        // SAFETY: the value has room for the bytes, which are UTF-8.
        unsafe {
            let value = self.allocate::<Variable<str>>(text.len(), |value| {
                value.as_ptr().copy_from_nonoverlapping(text.as_ptr(), text.len());
            })?;
            Ok(Gc::from_raw(str::at(value, text.len())))
        }
    }

    /// Clones a slice into the heap.
    #[inline]
    #[track_caller]
    pub fn alloc_slice<T: Trace<'gc> + Clone>(self, elements: &[T]) -> Gc<'gc, [T]> {
        self.try_alloc_slice(elements).or_panic()
    }

    /// The fallible [`alloc_slice`](Self::alloc_slice).
    #[inline]
    pub fn try_alloc_slice<T: Trace<'gc> + Clone>(
        self,
        elements: &[T],
    ) -> Result<Gc<'gc, [T]>, AllocError> {
        self.try_alloc_slice_with(elements.len(), |index| elements[index].clone())
    }

    /// Allocates a slice of `len` elements, each made from its index. `element` may allocate.
    #[inline]
    #[track_caller]
    pub fn alloc_slice_with<T: Trace<'gc>>(
        self,
        len: usize,
        element: impl FnMut(usize) -> T,
    ) -> Gc<'gc, [T]> {
        self.try_alloc_slice_with(len, element).or_panic()
    }

    /// The fallible [`alloc_slice_with`](Self::alloc_slice_with). On an error no element is made.
    #[inline]
    pub fn try_alloc_slice_with<T: Trace<'gc>>(
        self,
        len: usize,
        element: impl FnMut(usize) -> T,
    ) -> Result<Gc<'gc, [T]>, AllocError> {
        self.alloc_sequence((), len, element)
    }

    /// Allocates `head` with a slice of `len` elements, each made from its index.
    #[inline]
    #[track_caller]
    pub fn alloc_with_tail<H: Trace<'gc>, T: Trace<'gc>>(
        self,
        head: H,
        len: usize,
        element: impl FnMut(usize) -> T,
    ) -> Gc<'gc, WithTail<H, T>> {
        self.try_alloc_with_tail(head, len, element).or_panic()
    }

    /// The fallible [`alloc_with_tail`](Self::alloc_with_tail). On an error no element is made.
    #[inline]
    pub fn try_alloc_with_tail<H: Trace<'gc>, T: Trace<'gc>>(
        self,
        head: H,
        len: usize,
        element: impl FnMut(usize) -> T,
    ) -> Result<Gc<'gc, WithTail<H, T>>, AllocError> {
        self.alloc_sequence(head, len, element)
    }

    /// `S` is not `str`, whose elements cannot be chosen one at a time.
    #[inline(always)]
    fn alloc_sequence<S: ?Sized + Sequence + Trace<'gc>>(
        self,
        head: S::Head,
        len: usize,
        element: impl FnMut(usize) -> S::Element,
    ) -> Result<Gc<'gc, S>, AllocError> {
        // SAFETY: the value has room for the head and `len` elements, and is given them all.
        unsafe {
            let value = self.allocate::<Variable<S>>(len, |value| {
                write_each(S::elements(value), len, element);
                value.cast().write(head);
            })?;
            Ok(Gc::from_raw(S::at(value, len)))
        }
    }
}

/// Writes `count` elements, each made from its index, or none if `element` panics.
///
/// # Safety
///
/// There is room for them.
#[inline(always)]
pub(crate) unsafe fn write_each<T>(
    first: *mut T,
    count: usize,
    mut element: impl FnMut(usize) -> T,
) {
    // SAFETY: the caller's promise.
    let Ok(()) = unsafe { try_write_each(first, count, |at| Ok::<_, Infallible>(element(at))) };
}

/// As [`write_each`], and it writes none if `element` fails.
///
/// # Safety
///
/// There is room for them.
#[inline(always)]
pub(crate) unsafe fn try_write_each<T, E>(
    first: *mut T,
    count: usize,
    mut element: impl FnMut(usize) -> Result<T, E>,
) -> Result<(), E> {
    /// The elements made so far, which are dropped if the next one is not made.
    struct Made<T>(*mut T, usize);
    impl<T> Drop for Made<T> {
        fn drop(&mut self) {
            // SAFETY: these elements are initialised, and their place is being abandoned.
            unsafe { drop_each(self.0, self.1, &FirstPanic::default()) }
        }
    }

    let mut made = Made(first, 0);
    while made.1 < count {
        // SAFETY: the caller's promise.
        unsafe { first.add(made.1).write(element(made.1)?) };
        made.1 += 1;
    }
    forget(made);
    Ok(())
}

/// Drops elements one by one: a second panic while a whole slice is dropped would abort.
///
/// # Safety
///
/// The elements are initialised, and are not used again.
pub(crate) unsafe fn drop_each<T>(first: *mut T, count: usize, panic: &FirstPanic) {
    if needs_drop::<T>() {
        // SAFETY: the caller's promise.
        (0..count).for_each(|index| panic.catch(|| unsafe { first.add(index).drop_in_place() }));
    }
}

/// A type that is laid out as a [`WithTail`] of its head and elements.
///
/// # Safety
///
/// It is so laid out, and [`at`](Self::at) only attaches the length.
pub(crate) unsafe trait Sequence {
    type Head;
    type Element;

    const TAIL_OFFSET: usize =
        size_of::<Self::Head>().next_multiple_of(align_of::<Self::Element>());

    fn at(value: NonNull<u8>, len: usize) -> NonNull<Self>;

    #[inline(always)]
    fn elements(value: NonNull<u8>) -> *mut Self::Element {
        value.as_ptr().wrapping_add(Self::TAIL_OFFSET).cast()
    }
}

macro_rules! sequence {
    ($(<$($param:ident),*> $ty:ty => ($head:ty, $element:ty);)*) => {$(
        // SAFETY: the type has this layout, and its metadata is its number of elements.
        unsafe impl<$($param),*> Sequence for $ty {
            type Head = $head;
            type Element = $element;

            #[inline(always)]
            fn at(value: NonNull<u8>, len: usize) -> NonNull<Self> {
                let slice = ptr::slice_from_raw_parts_mut(value.as_ptr().cast::<$element>(), len);
                // SAFETY: the address is `value`'s.
                unsafe { NonNull::new_unchecked(slice as *mut Self) }
            }
        }
    )*};
}

sequence! {
    <> str => ((), u8);
    <T> [T] => ((), T);
    <H, T> WithTail<H, T> => (H, T);
}

pub(crate) struct Variable<S: ?Sized>(PhantomData<S>);

// SAFETY: the size is that of a `repr(C)` struct, and the rest is taken from `S`.
unsafe impl<'gc, S: ?Sized + Sequence + Trace<'gc>> Shape for Variable<S> {
    const LAYOUT: Layout = Layout::new::<(S::Head, [S::Element; 0])>();
    const SIZE_FOR: Option<fn(usize) -> Option<usize>> = Some(|len| {
        let end = len.checked_mul(size_of::<S::Element>())?.checked_add(S::TAIL_OFFSET)?;
        end.checked_next_multiple_of(Self::LAYOUT.align())
    });
    const EDGE_MAP: EdgeMap = EdgeMap::unknown(S::HAS_EDGES);
    const NEEDS_DROP: bool = needs_drop::<S>();

    fn name() -> &'static str {
        std::any::type_name::<S>()
    }

    unsafe fn trace<V: Visitor>(object: Object, visitor: &mut V) {
        // SAFETY: the value is a live `S` of the object's length.
        S::trace(unsafe { S::at(object.value(), object.length()).as_ref() }, visitor);
    }

    unsafe fn trace_mut<V: VisitorMut>(object: Object, visitor: &mut V) {
        // SAFETY: the same, and nothing else refers to it.
        S::trace_mut(unsafe { S::at(object.value(), object.length()).as_mut() }, visitor);
    }

    unsafe fn destroy(object: Object) {
        let panic = FirstPanic::default();
        // SAFETY: the value is an `S` of the object's length, and is not used again.
        unsafe {
            drop_each(object.value().cast::<S::Head>().as_ptr(), 1, &panic);
            drop_each(S::elements(object.value()), object.length(), &panic);
        }
        panic.resume();
    }
}
