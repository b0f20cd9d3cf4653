//! `Trace` for the crate's own types that the derive cannot express.

/// For a branded wrapper of one field, whose parameters are only the targets of edges and so may
/// be unsized. Those in square brackets are sized.
macro_rules! trace_as_field {
    ($name:ident<$target:ident $(, [$sized:ident])?>, $field:tt) => {
        // SAFETY: it reports its one field that is not a marker.
        unsafe impl<'gc, $target, $($sized)?> $crate::Trace<'gc> for $name<'gc, $target, $($sized)?>
        where
            $target: ?Sized + $crate::Rebrand<'gc, Branded = $target>,
            $($sized: $crate::Rebrand<'gc, Branded = $sized>,)?
        {
            const HAS_EDGES: bool = true;
            const EDGE_MAP: sump_core::object::EdgeMap = sump_core::object::EdgeMap::EMPTY
                .with_field::<Self, _>(std::mem::offset_of!(Self, $field), |this| &raw const this.$field);

            #[inline]
            fn trace<Vis: $crate::Visitor>(this: &Self, visitor: &mut Vis) {
                $crate::Trace::trace(&this.$field, visitor);
            }

            #[inline]
            fn trace_mut<Vis: $crate::VisitorMut>(this: &mut Self, visitor: &mut Vis) {
                $crate::Trace::trace_mut(&mut this.$field, visitor);
            }
        }

        // SAFETY: it replaces its own brand and those of its parameters.
        unsafe impl<'to, $target, $($sized)?> $crate::Rebrand<'to> for $name<'_, $target, $($sized)?>
        where
            $target: ?Sized + $crate::Rebrand<'to>,
            $($sized: $crate::Rebrand<'to, Branded: Sized>,)?
        {
            type Branded = $name<'to, $target::Branded, $($sized::Branded)?>;
        }
    };
}

/// For a `'static` handle, which is no edge even if it keeps an object alive. Tools may be told what
/// it stands for.
macro_rules! trace_as_leaf {
    ($name:ident $(<$param:ident $(: ?$sized:ident)?>)? $(, |$this:ident| $finding:expr)?) => {
        // SAFETY: it is `'static`, so it holds no edge.
        unsafe impl<$($param: 'static $(+ ?$sized)?)?> $crate::Trace<'_> for $name<$($param)?> {
            const HAS_EDGES: bool = false;

            #[inline]
            fn trace<V: $crate::Visitor>(_this: &Self, _visitor: &mut V) {
                // Only then is this the heap's thread.
                $(if _visitor.is_thorough() {
                    let $this = _this;
                    _visitor.note($finding);
                })?
            }

            fn trace_mut<V: $crate::VisitorMut>(_: &mut Self, _: &mut V) {}
        }

        // SAFETY: it is `'static`.
        unsafe impl<$($param: 'static $(+ ?$sized)?)?> $crate::Rebrand<'_> for $name<$($param)?> {
            type Branded = Self;
        }
    };
}

pub(crate) use {trace_as_field, trace_as_leaf};
