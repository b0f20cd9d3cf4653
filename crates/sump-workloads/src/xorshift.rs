//! The workloads' source of keys.

/// Marsaglia's 32-bit xorshift (13, 17, 5), seeded with 1.
///
/// It is a few lines in any language, so a peer can draw the same keys. No value repeats within
/// 2³² − 1 draws.
#[derive(Clone, Debug)]
pub struct XorShift(u32);

impl XorShift {
    /// Starts the sequence.
    pub const fn new() -> Self {
        Self(1)
    }

    /// Draws the next value.
    #[inline]
    pub fn next_u32(&mut self) -> u32 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 17;
        self.0 ^= self.0 << 5;
        self.0
    }
}

impl Default for XorShift {
    fn default() -> Self {
        Self::new()
    }
}
