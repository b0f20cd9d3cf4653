//! Packing whole objects, which may be unsized and are unpacked in place.

use std::mem::transmute;
use std::ptr::NonNull;
use std::slice;

use sump_core::object::{Descriptor, Object};

use super::{Pack, Packer, Unpacker};
use crate::shape::Sequence;
use crate::{Gc, Rebrand, WithTail};

/// The target of an edge that can be packed. It is not exported, so no other crate adds one.
///
/// # Safety
///
/// [`fill`](Self::fill) reads what [`pack_object`](Self::pack_object) wrote, as in [`Pack`]. It
/// leaves a value that is valid for the original's descriptor, or none if it unwinds.
#[diagnostic::on_unimplemented(
    message = "an object of type `{Self}` cannot be sent to another heap",
    label = "`{Self}` does not implement `Pack`",
    note = "for a type of your own, add `#[derive(Pack)]`",
    note = "a trait object cannot be sent: use an enum"
)]
pub unsafe trait PackTarget<'gc>: Rebrand<'gc, Branded = Self> {
    /// The length that an edge carries. It is the only record of an unsized array's.
    #[inline]
    fn length(_edge: Gc<'gc, Self>) -> usize {
        0
    }

    /// Packs an object's value, and returns the length to allocate its copy with.
    ///
    /// # Safety
    ///
    /// The object is the target of an edge of this type and `length`.
    unsafe fn pack_object(object: Object, length: usize, packer: &mut Packer<'gc>) -> usize;

    /// Writes the copy's value.
    ///
    /// # Safety
    ///
    /// The value is the next in the message, and `value` has room for one of that `length`.
    unsafe fn fill(value: NonNull<u8>, length: usize, unpacker: &mut Unpacker<'_, 'gc>);
}

/// How to make the copy of one object, in any heap.
pub(super) struct Blueprint {
    /// The original's, so that an array stays one even if it was first met as a slice.
    pub descriptor: &'static Descriptor,
    pub length: usize,
    pub methods: &'static Methods,
}

/// A [`PackTarget`] with its type and brand erased.
pub(super) struct Methods {
    pub pack_object: unsafe fn(Object, usize, &mut Packer<'_>) -> usize,
    pub fill: unsafe fn(NonNull<u8>, usize, &mut Unpacker<'_, '_>),
}

impl Methods {
    #[inline]
    pub const fn of<'gc, T: ?Sized + PackTarget<'gc>>() -> &'static Methods {
        const {
            &Methods {
                // SAFETY: a brand is arbitrary, so the code for one is the code for all.
                pack_object: |object, length, packer| unsafe {
                    T::pack_object(object, length, transmute::<&mut Packer, &mut Packer>(packer))
                },
                // SAFETY: the same.
                fill: |value, length, unpacker| unsafe {
                    T::fill(value, length, transmute::<&mut Unpacker, &mut Unpacker>(unpacker))
                },
            }
        }
    }
}

// SAFETY: the object is one `T`.
#[diagnostic::do_not_recommend]
unsafe impl<'gc, T: Pack<'gc>> PackTarget<'gc> for T {
    unsafe fn pack_object(object: Object, _: usize, packer: &mut Packer<'gc>) -> usize {
        // SAFETY: the value is a live `T`.
        T::pack(unsafe { object.value().cast().as_ref() }, packer);
        0
    }

    unsafe fn fill(value: NonNull<u8>, _: usize, unpacker: &mut Unpacker<'_, 'gc>) {
        // SAFETY: there is room for a `T`.
        unsafe { value.cast().write(T::unpack(unpacker)) }
    }
}

macro_rules! sequences {
    ($(<$($param:ident),*> $ty:ty => |$edge:ident| $length:expr;)*) => {$(
        // SAFETY: the head and then the elements are packed, and both are unpacked.
        #[diagnostic::do_not_recommend]
        unsafe impl<'gc, $($param: Pack<'gc>),*> PackTarget<'gc> for $ty {
            #[inline]
            fn length($edge: Gc<'gc, Self>) -> usize {
                $length
            }

            unsafe fn pack_object(object: Object, length: usize, packer: &mut Packer<'gc>) -> usize {
                let value = object.value();
                // SAFETY: the value is a live sequence of this length.
                unsafe {
                    <Self as Sequence>::Head::pack(value.cast().as_ref(), packer);
                    packer.elements(slice::from_raw_parts(Self::elements(value), length));
                }
                length
            }

            unsafe fn fill(value: NonNull<u8>, length: usize, unpacker: &mut Unpacker<'_, 'gc>) {
                let head = <Self as Sequence>::Head::unpack(unpacker);
                // SAFETY: there is room for the head and the elements.
                unsafe {
                    unpacker.elements(Self::elements(value), length);
                    value.cast().write(head);
                }
            }
        }
    )*};
}

sequences! {
    <> str => |text| text.len();
    <T> [T] => |slice| slice.len();
    <H, T> WithTail<H, T> => |whole| whole.tail.len();
}
