//! The bound on boxes and collections inside one another. They are read by recursion, with a value
//! on the stack at each level, so both their number and their size count.

const DEEPEST: usize = 256;
/// The levels whose size does not count, so that a large value can be boxed.
const SHALLOW: usize = 8;
const MOST_BYTES: usize = 64 << 10;

pub(super) const TOO_DEEP: &str = "it has boxes or collections nested more than 256 deep, \
    or with more than 64 KiB of values below the eighth; link them with `Gc`";

/// How far a value is inside its object.
#[derive(Clone, Copy, Default)]
pub(super) struct Nesting {
    depth: usize,
    bytes: usize,
}

impl Nesting {
    /// One level further in, where the values are of type `T`, unless that is too far.
    #[inline]
    pub fn enter<T>(self) -> Option<Self> {
        let bytes = if self.depth < SHALLOW { 0 } else { self.bytes + size_of::<T>() };
        let inner = Nesting { depth: self.depth + 1, bytes };
        (inner.depth <= DEEPEST && bytes <= MOST_BYTES).then_some(inner)
    }
}
