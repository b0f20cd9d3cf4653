//! Where a type's edges are, for the many types that keep them all at fixed offsets.
//!
//! The marker and the evacuator scan such an object by a loop over bits, with no indirect call.

use super::Trace;
use crate::page::WORD;

/// Which of a value's first 64 words are edges, or that only tracing it can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EdgeMap {
    /// The words that hold null or an edge.
    pub(crate) edges: u64,
    /// Those of them that can be armed.
    pub(crate) members: u64,
    kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Exact,
    /// Exact, and the value is one non-null pointer, so its `None` is a null word.
    Pointer,
    Opaque,
}

impl EdgeMap {
    /// A value with no edges.
    pub const EMPTY: EdgeMap = EdgeMap { edges: 0, members: 0, kind: Kind::Exact };
    /// A value that must be traced.
    pub const OPAQUE: EdgeMap = EdgeMap { edges: 0, members: 0, kind: Kind::Opaque };
    /// A `Gc`.
    pub const POINTER: EdgeMap = EdgeMap { edges: 1, members: 0, kind: Kind::Pointer };
    /// A `Member`.
    pub const MEMBER: EdgeMap = EdgeMap { edges: 1, members: 1, kind: Kind::Exact };

    /// What is known from `HAS_EDGES` alone.
    pub const fn unknown(has_edges: bool) -> EdgeMap {
        if has_edges { Self::OPAQUE } else { Self::EMPTY }
    }

    /// Adds a struct's field. `_field` is never called: it has the compiler name the field's type.
    pub const fn with_field<'gc, S: ?Sized, F: Trace<'gc> + ?Sized>(
        self,
        offset: usize,
        _field: fn(&S) -> *const F,
    ) -> EdgeMap {
        self.with(offset, F::EDGE_MAP)
    }

    /// Whether the map is all that a collector needs.
    pub const fn is_exact(self) -> bool {
        !matches!(self.kind, Kind::Opaque)
    }

    /// The map of an `Option` of this value.
    pub(super) const fn optional(self) -> EdgeMap {
        match self.kind {
            Kind::Pointer => EdgeMap { kind: Kind::Exact, ..self },
            Kind::Exact if self.edges == 0 => Self::EMPTY,
            _ => Self::OPAQUE,
        }
    }

    /// The map of an array of this value.
    pub(super) const fn repeated(self, stride: usize, count: usize) -> EdgeMap {
        let (mut map, mut index) = (Self::EMPTY, 0);
        while index < count && map.is_exact() && (self.edges != 0 || !self.is_exact()) {
            map = map.with(index * stride, self);
            index += 1;
        }
        map
    }

    const fn with(self, offset: usize, part: EdgeMap) -> EdgeMap {
        let shift = offset / WORD;
        if !self.is_exact() || !part.is_exact() {
            Self::OPAQUE
        } else if part.edges == 0 {
            self
        } else if !offset.is_multiple_of(WORD) || shift > part.edges.leading_zeros() as usize {
            Self::OPAQUE
        } else {
            let edges = self.edges | part.edges << shift;
            EdgeMap { edges, members: self.members | part.members << shift, kind: Kind::Exact }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_map_is_exact_up_to_its_sixty_fourth_word() {
        assert_eq!(EdgeMap::MEMBER.repeated(WORD, 64).members, u64::MAX);
        assert!(!EdgeMap::MEMBER.repeated(WORD, 65).is_exact());
        assert_eq!(EdgeMap::EMPTY.repeated(WORD, usize::MAX), EdgeMap::EMPTY);
    }

    #[test]
    fn only_a_bare_pointer_is_null_when_absent() {
        assert_eq!(EdgeMap::POINTER.optional().edges, 1);
        assert!(!EdgeMap::POINTER.optional().optional().is_exact());
        assert!(!EdgeMap::EMPTY.with(0, EdgeMap::POINTER).optional().is_exact());
        assert!(!EdgeMap::MEMBER.optional().is_exact());
    }
}
