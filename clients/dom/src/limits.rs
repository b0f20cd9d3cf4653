//! What a page may hold. Past any of these it is refused.

/// The most bytes in a page's file.
pub const PAGE_BYTES: usize = 64 << 20;

/// The deepest nesting of elements. Each tag costs the parser time in proportion to its depth;
/// browsers stop nesting at 512.
pub const DEPTH: usize = 4096;

/// The most elements in a page. The parser reopens unclosed formatting tags in every paragraph,
/// so a page's size does not bound this number.
pub const ELEMENTS: usize = 4_000_000;
