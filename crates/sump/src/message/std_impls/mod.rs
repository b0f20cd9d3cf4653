//! [`Pack`](super::Pack) for the standard library, and for the crates that features name.
//!
//! The division is that of `Trace`. What a *container* traces is packed in turn. A *leaf*, and a
//! map's keys and hasher, are cloned, and so must be [`Portable`](super::Portable).

/// Implements `Pack` for a type, under the generic parameters in brackets. Each use pairs an
/// expression that packs with one that unpacks the same things in the same order.
macro_rules! pack {
    (
        [$($params:tt)*] $ty:ty $(where [$($bounds:tt)*])?,
        |$this:pat_param, $packer:pat_param| $pack:expr,
        |$unpacker:pat_param| $unpack:expr $(, is_verbatim: $is_verbatim:expr)?
    ) => {
        // SAFETY: the two expressions agree, and only move the values that they unpack.
        unsafe impl<'gc, $($params)*> crate::Pack<'gc> for $ty $(where $($bounds)*)? {
            $(const IS_VERBATIM: bool = $is_verbatim;)?

            #[inline]
            fn pack($this: &Self, $packer: &mut crate::Packer<'gc>) {
                $pack
            }

            #[inline]
            fn unpack($unpacker: &mut crate::Unpacker<'_, 'gc>) -> Self {
                $unpack
            }
        }
    };
}

mod containers;
mod leaves;
