//! The two traits that a type needs in order to live in a heap.

use super::{EdgeMap, Visitor, VisitorMut};

/// A type that can live in the heap branded `'gc`, and can report its edges to the collector.
///
/// Derive it. A hand-written implementation is needed only for a container of your own, and
/// calls `trace` or `trace_mut` on each value that the container owns. They take no `self`, so
/// that they hide no method of a `Gc`'s target, and auto-deref cannot pick another type's.
///
/// # Safety
///
/// 1. Both functions report every edge that the value holds, exactly once, where it is stored:
///    never a copy, and never data that is shared with another owner, as through an `Rc`.
/// 2. While the value is shared, its edges change and move only through sump's own cells.
/// 3. `trace` may run on another thread while the program holds a shared reference, so it reads
///    nothing that such a reference can change. `trace_mut` moves and frees nothing.
/// 4. The value's destructor does not follow an edge: its target may have gone.
/// 5. If [`HAS_EDGES`](Self::HAS_EDGES) is false, no value of the type holds an edge or a cell
///    that could hold one. If it is true, the type implements `Trace` for one brand only.
// The compiler drops the label and the notes when it can suggest a `&`, so the message has advice.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be stored in a sump heap, since it does not derive `Trace`",
    label = "`{Self}` does not implement `Trace`",
    note = "for a type of your own, add `#[derive(Trace)]`",
    note = "for a field that holds no `Gc`, add `#[trace(skip)]`"
)]
pub unsafe trait Trace<'gc>: Rebrand<'gc, Branded = Self> {
    /// Whether a value of this type may hold an edge.
    const HAS_EDGES: bool;

    /// Where the edges are. If it is exact, collectors use it in place of the methods.
    #[doc(hidden)]
    const EDGE_MAP: EdgeMap = EdgeMap::unknown(Self::HAS_EDGES);

    /// Reports each edge to a visitor that only reads.
    fn trace<V: Visitor>(this: &Self, visitor: &mut V);

    /// Reports each edge to a visitor that may point it at its target's new address.
    fn trace_mut<V: VisitorMut>(this: &mut Self, visitor: &mut V);
}

/// Names a type under the brand `'to`: for `Node<'gc>` that is `Node<'to>`.
///
/// A `Root` outlives the `mutate` call that made it, so it names its target under `'static` and
/// gives it back under the brand of a later call. `#[derive(Trace)]` implements this trait too.
///
/// # Safety
///
/// `Branded` is `Self` with every brand replaced by `'to` and nothing else changed, and every
/// lifetime in `Self` that is not a brand is `'static`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be stored in a sump heap",
    label = "`{Self}` does not implement `Trace`",
    note = "for a type of your own, add `#[derive(Trace)]`",
    note = "for a field that holds no `Gc`, add `#[trace(skip)]`"
)]
pub unsafe trait Rebrand<'to> {
    /// This type, branded `'to`.
    type Branded: ?Sized;
}
