//! `Pack` for single weak edges. A copy has a target only if the message holds that anyway.

use std::marker::PhantomData;
use std::ptr::NonNull;

use sump_core::gc::{WeakCell, WeakKind};
use sump_core::object::Object;

use super::referent::{Head, Referent};
use super::{Weak, WeakMember};
use crate::message::PackTarget;
use crate::{Gc, Member, Pack, Packer, Rebrand, Unpacker};

// SAFETY: it is one edge, to its cell.
unsafe impl<'gc, T: ?Sized + Rebrand<'gc, Branded = T>> Pack<'gc> for Weak<'gc, T> {
    #[inline]
    fn pack(this: &Self, packer: &mut Packer<'gc>) {
        Pack::pack(&this.0, packer);
    }

    #[inline]
    fn unpack(unpacker: &mut Unpacker<'_, 'gc>) -> Self {
        Self(Gc::unpack(unpacker))
    }
}

// SAFETY: it is one member, to its cell.
unsafe impl<'gc, T: ?Sized + Rebrand<'gc, Branded = T>> Pack<'gc> for WeakMember<'gc, T> {
    #[inline]
    fn pack(this: &Self, packer: &mut Packer<'gc>) {
        Pack::pack(&this.0, packer);
    }

    #[inline]
    fn unpack(unpacker: &mut Unpacker<'_, 'gc>) -> Self {
        Self(Member::unpack(unpacker))
    }
}

// SAFETY: the copy is a cleared cell, until it can be given a whole target and be listed. That
// target has the type and length of the original's, so `like` suits it.
#[diagnostic::do_not_recommend]
unsafe impl<'gc, T: ?Sized + Rebrand<'gc, Branded = T>> PackTarget<'gc> for Referent<(), T> {
    unsafe fn pack_object(object: Object, _: usize, packer: &mut Packer<'gc>) -> usize {
        // SAFETY: the value is a live referent.
        let this: &Self = unsafe { object.value().cast().as_ref() };
        packer.pointer(this.like);
        packer.weak_target(packer.mutator().state().upgrade(&this.head.cell));
        0
    }

    unsafe fn fill(value: NonNull<u8>, _: usize, unpacker: &mut Unpacker<'_, 'gc>) {
        let head = Head { cell: WeakCell::cleared(), extra: () };
        // SAFETY: the object was reserved as a referent, which starts with its cell. No reference
        // to it exists when the task runs.
        unsafe {
            value.cast().write(Self { head, like: unpacker.verbatim(), invariant: PhantomData });
            if let Some(target) = unpacker.weak_target() {
                unpacker.once_whole(move |m| {
                    value.cast().write(WeakCell::new(WeakKind::Weak, target, None, false));
                    m.state().weak.register(Object::from_value(value));
                });
            }
        }
    }
}
