//! `Pack` for the cells. A copy starts as a new cell does: unarmed, and not on loan.

use std::hash::Hash;

use super::{GcCell, GcMap, GcRefCell};
use crate::{Pack, Packer, Unpacker};

// SAFETY: it is its contents.
unsafe impl<'gc, T: Copy + Pack<'gc>> Pack<'gc> for GcCell<T> {
    #[inline]
    fn pack(this: &Self, packer: &mut Packer<'gc>) {
        Pack::pack(&this.get(), packer);
    }

    #[inline]
    fn unpack(unpacker: &mut Unpacker<'_, 'gc>) -> Self {
        GcCell::new(T::unpack(unpacker))
    }
}

// SAFETY: it is its contents.
unsafe impl<'gc, T: Pack<'gc>> Pack<'gc> for GcRefCell<T> {
    #[inline]
    fn pack(this: &Self, packer: &mut Packer<'gc>) {
        T::pack(&this.borrow(packer.mutator()), packer);
    }

    #[inline]
    fn unpack(unpacker: &mut Unpacker<'_, 'gc>) -> Self {
        GcRefCell::new(T::unpack(unpacker))
    }
}

// SAFETY: it is its two fields, and no key is hashed before every object is whole.
unsafe impl<'gc, K: Pack<'gc> + Hash, V: Pack<'gc>> Pack<'gc> for GcMap<'gc, K, V> {
    #[inline]
    fn pack(this: &Self, packer: &mut Packer<'gc>) {
        Pack::pack(&this.entries, packer);
        Pack::pack(&this.index, packer);
    }

    #[inline]
    fn unpack(unpacker: &mut Unpacker<'_, 'gc>) -> Self {
        let map = GcMap { entries: Pack::unpack(unpacker), index: Pack::unpack(unpacker) };
        // All maps share a seed, so only a key that may hash an object's identity has a new hash.
        if K::HAS_EDGES {
            // SAFETY: the alias has the map's own buffers, which rehashing does not replace.
            unsafe {
                let alias: Self = std::ptr::read(&map);
                unpacker.once_whole(move |m| alias.rehash(m));
            }
        }
        map
    }
}
