//! The visitor that reports named edges, and what a type says of itself, for tools.

use std::fmt::{self, Display};

use super::{CellState, Describe, Description, EdgeWord, Object, Visitor};

/// The outermost part of an object in which something was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    /// The object has no named parts.
    Whole,
    /// A field.
    Field(&'static str),
    /// An element of a sequence.
    Element(usize),
}

impl Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Label::Whole => f.write_str("value"),
            Label::Field(name) => f.write_str(name),
            Label::Element(index) => write!(f, "[{index}]"),
        }
    }
}

/// How much an inspection reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    /// Edges and cells, for which it runs no code of the program's but `Trace`.
    Edges,
    /// Everything, for which it also runs the program's [`Describe`].
    Thorough,
}

/// What an inspection finds. Only a thorough one finds those after `Cell`.
#[derive(Clone, Copy)]
pub enum Finding<'a> {
    /// An edge that keeps its target alive.
    Edge(Object),
    /// One that does not. Its target may be dead.
    Weak(Object),
    /// A weak edge to an object that is finalized before it is freed, and so is not dead.
    Awaited(Object),
    /// An edge to `value` that counts while `key` is alive.
    #[expect(missing_docs, reason = "the variant's docs name both")]
    Ephemeron { key: Object, value: Object },
    /// Something whose edges can change.
    Cell,
    /// A root, by the address of its slot, which may be another heap's.
    Root(usize),
    /// Memory outside the heap: its name, unless the label is that, and its bytes.
    Owned(Option<&'a dyn Display>, usize),
    /// The name that the object gives itself.
    Name(&'a dyn Display),
    /// Whether it says that it is detached.
    Detached(bool),
}

/// Reports what an object holds to a function.
pub struct Inspector<'a> {
    report: &'a mut dyn FnMut(Label, Finding<'_>),
    is_thorough: bool,
    /// Only in an object of a heap that is at rest is a cell sure not to be lent or written.
    enters_cells: bool,
    label: Label,
    /// How deep it is inside the part that has the label, whose own parts' names are ignored.
    depth: usize,
}

impl<'a> Inspector<'a> {
    /// A thorough inspector of a value that may be anywhere, all of which has `label`.
    pub(super) fn outside_heap(
        label: Label,
        report: &'a mut dyn FnMut(Label, Finding<'_>),
    ) -> Self {
        Inspector { report, is_thorough: true, enters_cells: false, label, depth: 1 }
    }

    /// Reports what `object` holds.
    ///
    /// # Safety
    ///
    /// The object is alive, this is its heap's thread, and the program holds no reference into it.
    #[inline]
    pub unsafe fn inspect(
        object: Object,
        depth: Depth,
        mut report: impl FnMut(Label, Finding<'_>),
    ) {
        let mut inspector = Inspector {
            report: &mut report,
            is_thorough: depth == Depth::Thorough,
            enters_cells: true,
            label: Label::Whole,
            depth: 0,
        };
        // SAFETY: the caller's promise.
        unsafe { (object.header().descriptor().inspect)(object, &mut inspector) };
    }

    #[inline]
    fn found(&mut self, finding: Finding<'_>) {
        (self.report)(self.label, finding);
    }
}

/// It reads edges and writes nothing.
impl Visitor for Inspector<'_> {
    #[inline]
    fn field(&mut self, name: &'static str) {
        if self.depth == 0 {
            self.label = Label::Field(name);
        }
    }

    #[inline]
    fn element(&mut self, index: usize) {
        if self.depth == 0 {
            self.label = Label::Element(index);
        }
    }

    #[inline]
    fn enter(&mut self) {
        self.depth += usize::from(self.label != Label::Whole);
    }

    #[inline]
    fn leave(&mut self) {
        match self.depth.checked_sub(1) {
            Some(depth) => self.depth = depth,
            None => self.label = Label::Whole,
        }
    }

    #[inline]
    unsafe fn edge(&mut self, target: Object) {
        self.found(Finding::Edge(target));
    }

    unsafe fn member(&mut self, word: &EdgeWord) {
        self.found(Finding::Cell);
        // SAFETY: the word holds null or an edge.
        unsafe { word.target().inspect(|&target| self.edge(target)) };
    }

    fn cell(&mut self, _: &CellState, contents: impl FnOnce(&mut Self)) {
        self.found(Finding::Cell);
        if self.enters_cells {
            contents(self);
        }
    }

    unsafe fn weak(&mut self, target: &EdgeWord, payload: &EdgeWord, awaits: impl Fn() -> bool) {
        // SAFETY: each word holds null or an edge.
        let (target, payload) = unsafe { (target.target(), payload.target()) };
        let weak = if awaits() { Finding::Awaited } else { Finding::Weak };
        target.inspect(|&target| self.found(weak(target)));
        payload.inspect(|&value| {
            self.found(
                target.map_or(Finding::Edge(value), |key| Finding::Ephemeron { key, value }),
            );
        });
    }

    #[inline]
    fn is_thorough(&self) -> bool {
        self.is_thorough
    }

    fn note(&mut self, finding: Finding<'_>) {
        if self.is_thorough {
            self.found(finding);
        }
    }

    fn describe<D: Describe + ?Sized>(&mut self, value: &D) {
        if self.is_thorough {
            value.describe(&mut Description { report: self.report, label: self.label });
        }
    }
}
