//! `Pack` for a vector. Its buffer is an object of the message, so nested vectors do not recurse.

use std::ptr::NonNull;

use sump_core::object::Object;

use super::{Buffer, GcVec, Head};
use crate::message::PackTarget;
use crate::{Gc, Member, Pack, Packer, Unpacker};

// SAFETY: it is one member.
unsafe impl<'gc, T: Pack<'gc>> Pack<'gc> for GcVec<'gc, T> {
    #[inline]
    fn pack(this: &Self, packer: &mut Packer<'gc>) {
        Pack::pack(&this.buffer, packer);
    }

    #[inline]
    fn unpack(unpacker: &mut Unpacker<'_, 'gc>) -> Self {
        GcVec { buffer: Member::unpack(unpacker) }
    }
}

// SAFETY: the copy is a buffer that has the same elements, and no spare room.
#[diagnostic::do_not_recommend]
unsafe impl<'gc, T: Pack<'gc>> PackTarget<'gc> for Head<T> {
    unsafe fn pack_object(object: Object, _: usize, packer: &mut Packer<'gc>) -> usize {
        // SAFETY: the object is a buffer, and this second vector only borrows from it.
        let buffer = unsafe { Gc::<Self>::from_raw(object.value().cast()) };
        let vec = GcVec { buffer: Member::new(buffer) };
        let elements = vec.as_slice(packer.mutator());
        packer.elements(&elements);
        elements.len()
    }

    unsafe fn fill(value: NonNull<u8>, len: usize, unpacker: &mut Unpacker<'_, 'gc>) {
        // SAFETY: the object was reserved as a buffer of this capacity.
        unsafe {
            let buffer = Buffer::<T>::initialize(value, len);
            unpacker.elements(buffer.element(0), len);
            buffer.set_len(len);
        }
    }
}
