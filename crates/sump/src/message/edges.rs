//! `Pack` for the pointers, and for the charge that stands for memory outside the heap.

use super::{Pack, PackTarget, Packer, Unpacker};
use crate::shape::Measured;
use crate::{External, Gc, Identity, Member, Thin};

// SAFETY: it is one edge.
unsafe impl<'gc, T: ?Sized + PackTarget<'gc>> Pack<'gc> for Gc<'gc, T> {
    #[inline]
    fn pack(this: &Self, packer: &mut Packer<'gc>) {
        packer.edge(*this);
    }

    #[inline]
    fn unpack(unpacker: &mut Unpacker<'_, 'gc>) -> Self {
        // SAFETY: that is what was packed.
        unsafe { unpacker.edge() }
    }
}

// SAFETY: making a member does not follow the edge.
unsafe impl<'gc, T: ?Sized + PackTarget<'gc>> Pack<'gc> for Member<'gc, T> {
    #[inline]
    fn pack(this: &Self, packer: &mut Packer<'gc>) {
        Pack::pack(&this.get(), packer);
    }

    #[inline]
    fn unpack(unpacker: &mut Unpacker<'_, 'gc>) -> Self {
        Option::<Gc<T>>::unpack(unpacker).into()
    }
}

// SAFETY: it is one edge.
unsafe impl<'gc, T: ?Sized + PackTarget<'gc>> Pack<'gc> for Identity<'gc, T> {
    #[inline]
    fn pack(this: &Self, packer: &mut Packer<'gc>) {
        Gc::pack(&this.0, packer);
    }

    #[inline]
    fn unpack(unpacker: &mut Unpacker<'_, 'gc>) -> Self {
        Identity(Gc::unpack(unpacker))
    }
}

// SAFETY: narrowing a pointer does not follow it.
unsafe impl<'gc, T: ?Sized + Measured + PackTarget<'gc>> Pack<'gc> for Thin<'gc, T> {
    #[inline]
    fn pack(this: &Self, packer: &mut Packer<'gc>) {
        Gc::pack(&Thin::widen(*this), packer);
    }

    #[inline]
    fn unpack(unpacker: &mut Unpacker<'_, 'gc>) -> Self {
        Thin::new(Gc::unpack(unpacker))
    }
}

/// The copy charges the receiver's heap for as many bytes.
// SAFETY: it is its number of bytes.
unsafe impl<'gc> Pack<'gc> for External {
    #[inline]
    fn pack(this: &Self, packer: &mut Packer<'gc>) {
        packer.external(this.bytes());
    }

    #[inline]
    fn unpack(unpacker: &mut Unpacker<'_, 'gc>) -> Self {
        let bytes = usize::unpack(unpacker);
        unpacker.external(bytes)
    }
}
