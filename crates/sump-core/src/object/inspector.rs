//! The visitor that lists named edges, for tools.

use super::{CellState, EdgeWord, Object, Visitor};

/// Lists edges with the names of their fields, for tools.
pub struct Inspector {
    edges: Vec<NamedEdge>,
    field: &'static str,
    /// Whether the last object has an edge that can change.
    saw_cell: bool,
}

/// An edge, and the innermost field that holds it.
#[derive(Clone, Copy)]
pub struct NamedEdge {
    /// The field's name, or nothing for an object that has no fields.
    pub field: &'static str,
    /// The object that the edge points to.
    pub target: Object,
}

impl Inspector {
    pub(crate) const fn new() -> Self {
        Inspector { edges: Vec::new(), field: "", saw_cell: false }
    }

    /// The edges of `object`.
    ///
    /// # Safety
    ///
    /// The object is alive, and the program holds no reference into the heap.
    pub(crate) unsafe fn edges_of(&mut self, object: Object) -> &[NamedEdge] {
        self.edges.clear();
        (self.field, self.saw_cell) = ("", false);
        // SAFETY: the caller's promise.
        unsafe { (object.header().descriptor().inspect)(object, self) };
        &self.edges
    }

    /// The strong edges of `object`, unless it has one that can change.
    ///
    /// # Safety
    ///
    /// As for [`edges_of`](Self::edges_of).
    pub(crate) unsafe fn fixed_edges_of(&mut self, object: Object) -> Option<&[NamedEdge]> {
        // SAFETY: the caller's promise.
        match unsafe { object.header().descriptor() }.edge_words() {
            Some((0, _)) => return Some(&[]),
            Some((_, 1..)) => return None,
            // SAFETY: the caller's promise. A weak cell has a member, or no strong edge.
            _ => unsafe { self.edges_of(object) },
        };
        (!self.saw_cell).then_some(&self.edges)
    }
}

// SAFETY: it reads edges and writes nothing.
unsafe impl Visitor for Inspector {
    fn field(&mut self, name: &'static str) {
        self.field = name;
    }

    unsafe fn edge(&mut self, target: Object) {
        self.edges.push(NamedEdge { field: self.field, target });
    }

    unsafe fn member(&mut self, word: &EdgeWord) {
        self.saw_cell = true;
        // SAFETY: the word holds null or an edge.
        unsafe { word.target().inspect(|&target| self.edge(target)) };
    }

    fn cell(&mut self, _: &CellState, contents: impl FnOnce(&mut Self)) {
        self.saw_cell = true;
        contents(self);
    }

    unsafe fn weak(&mut self, word: &EdgeWord) {
        // SAFETY: the word holds null or an edge.
        unsafe { self.member(word) }
    }
}
