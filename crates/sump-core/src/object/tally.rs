//! A reference count and its flags, in the top sixteen bits of an object's header.
//!
//! No address of a descriptor uses those bits, and a count that shares a cache line with the
//! object's edges costs no miss of its own. They are zero in a new object, and under every
//! collector that does not count.

/// The header's bits that hold the tally.
pub(super) const MASK: usize = usize::MAX << SHIFT;
pub(super) const SHIFT: u32 = 48;

/// A small count, and a byte of flags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Tally(pub(super) u16);

/// Some of a tally's flags.
#[derive(Clone, Copy)]
pub(crate) struct Flags(u16);

impl Flags {
    /// The object's space knows that its memory is in use.
    pub const HELD: Flags = Flags(1 << 8);
    /// Its edges are in their targets' counts, or are about to be.
    pub const COUNTED: Flags = Flags(1 << 9);
    /// Part of its count is in a side table.
    pub const OVERFLOWED: Flags = Flags(1 << 10);
    /// A weak cell may refer to it.
    pub const WATCHED: Flags = Flags(1 << 11);
    /// It is a weak cell that watches another object.
    pub const WATCHING: Flags = Flags(1 << 12);
    /// It is in the buffer of possible roots of cycles.
    pub const CANDIDATE: Flags = Flags(1 << 13);
    /// It can never reach a cycle.
    pub const ACYCLIC: Flags = Flags(1 << 14);
    /// It has been found not to be `ACYCLIC`.
    pub const MAY_CYCLE: Flags = Flags(1 << 15);

    #[inline(always)]
    pub const fn and(self, other: Flags) -> Flags {
        Flags(self.0 | other.0)
    }
}

impl Tally {
    /// A new object's.
    pub const NEW: Tally = Tally(0);
    /// That of an object with one reference, and nothing else to note.
    pub const ONE: Tally = Tally(Flags::HELD.0 | Flags::COUNTED.0 | 1);

    #[inline(always)]
    pub fn count(self) -> u8 {
        self.0 as u8
    }

    #[inline(always)]
    pub fn with_count(self, count: u8) -> Tally {
        Tally(self.0 & 0xff00 | u16::from(count))
    }

    /// Whether any of `flags` is set.
    #[inline(always)]
    pub fn is(self, flags: Flags) -> bool {
        self.0 & flags.0 != 0
    }

    #[inline(always)]
    pub fn with(self, flags: Flags) -> Tally {
        Tally(self.0 | flags.0)
    }

    #[inline(always)]
    pub fn without(self, flags: Flags) -> Tally {
        Tally(self.0 & !flags.0)
    }
}

/// Whether this program's constants are at addresses that leave room for a tally.
pub fn headers_have_room() -> bool {
    static CONSTANT: u8 = 0;
    (&raw const CONSTANT).addr() & MASK == 0
}
