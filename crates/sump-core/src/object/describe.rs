//! What a type can say of itself in a heap snapshot.

use std::fmt::{self, Display};

use super::{Finding, Inspector, Label, Trace};

/// What a type says of itself in a heap snapshot. Add `#[trace(describe)]` to the type as well.
///
/// It is called on the heap's thread, once for each value in a snapshot. A value inside an object
/// can add memory and roots to that object's, but not rename it.
pub trait Describe {
    /// Says what the derive cannot see.
    fn describe(&self, description: &mut Description<'_>);
}

/// What [`Describe`] fills in.
pub struct Description<'a> {
    pub(super) report: &'a mut dyn FnMut(Label, Finding<'_>),
    pub(super) label: Label,
}

impl Description<'_> {
    /// Shows the object under this name, and not its type's. Tools group objects by name.
    pub fn name(&mut self, name: impl Display) {
        (self.report)(self.label, Finding::Name(&name));
    }

    /// Says whether the object has been cut off from the structure that it belongs in, as a node
    /// from its document. A detached object that stays alive is likely to be a leak.
    pub fn detached(&mut self, is_detached: bool) {
        (self.report)(self.label, Finding::Detached(is_detached));
    }

    /// Adds a child for `bytes` that the value owns outside the heap.
    pub fn owns(&mut self, name: impl Display, bytes: usize) {
        (self.report)(self.label, Finding::Owned(Some(&name), bytes));
    }

    /// Adds the roots and the memory of a value that tracing does not look into, such as one in a
    /// `RefCell` or in a skipped field. It leaves out the contents of a `GcCell` or a `GcRefCell`,
    /// which could be written meanwhile.
    pub fn includes<'gc>(&mut self, field: &'static str, value: &(impl Trace<'gc> + ?Sized)) {
        // Its edges, if it has any, may be into any heap.
        let mut report = |label, finding: Finding<'_>| {
            if matches!(finding, Finding::Root(_) | Finding::Owned(..)) {
                (self.report)(label, finding);
            }
        };
        let label = if self.label == Label::Whole { Label::Field(field) } else { self.label };
        Trace::trace(value, &mut Inspector::outside_heap(label, &mut report));
    }
}

impl fmt::Debug for Description<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Description").finish_non_exhaustive()
    }
}
