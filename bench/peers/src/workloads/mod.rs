//! The algorithms of `sump-workloads`, over any pointer type.
//!
//! Each module has a trait, implemented by a peer's allocation handle, and a `run` for peers whose
//! pointers can live on the stack between batches. The others call the same steps from their own loops.
//!
//! What is alive at the end of a run is forgotten, since the time of tearing down sump's heap is not
//! counted either.

pub mod cache;
pub mod cycles;
pub mod mainline;
pub mod splay;
pub mod trees;

/// The workloads' source of keys. It is not taken from `sump-workloads`, so that the peers build
/// without sump; the checksums hold the two to the same sequence.
pub struct Keys(u32);

impl Keys {
    pub fn new() -> Self {
        Keys(1)
    }

    #[inline]
    fn draw(&mut self) -> u32 {
        let a = self.0 ^ (self.0 << 13);
        let b = a ^ (a >> 17);
        self.0 = b ^ (b << 5);
        self.0
    }
}
