//! The visitor that lists named edges, for tools.

use super::{EdgeWord, Object, Visitor};

/// Lists edges with the names of their fields, for tools.
pub struct Inspector {
    edges: Vec<NamedEdge>,
    field: &'static str,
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
        Inspector { edges: Vec::new(), field: "" }
    }

    /// The edges of `object`.
    ///
    /// # Safety
    ///
    /// The object is alive, and the program holds no reference into the heap.
    pub(crate) unsafe fn edges_of(&mut self, object: Object) -> &[NamedEdge] {
        self.edges.clear();
        self.field = "";
        // SAFETY: the caller's promise.
        unsafe { (object.header().descriptor().inspect)(object, self) };
        &self.edges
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

    unsafe fn weak(&mut self, word: &EdgeWord) {
        // SAFETY: the word holds null or an edge.
        unsafe { self.member(word) }
    }
}
