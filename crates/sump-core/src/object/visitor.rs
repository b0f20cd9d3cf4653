//! The callers of [`Trace`].

use super::Trace;

/// Reads the edges that [`Trace::trace`] reports.
///
/// # Safety
///
/// Only sump implements this trait.
pub unsafe trait Visitor: Sized {
    /// Names the field whose edges are reported next. The marker ignores it, at no cost.
    #[inline(always)]
    fn field(&mut self, _name: &'static str) {}

    /// Reports the edges of every element. The visitor may split a long slice and finish it later.
    fn slice<'gc, T: Trace<'gc>>(&mut self, elements: &[T]) {
        elements.iter().for_each(|element| element.trace(self));
    }
}

/// Rewrites the edges that [`Trace::trace_mut`] reports.
///
/// # Safety
///
/// Only sump implements this trait.
pub unsafe trait VisitorMut: Sized {}
