//! What the targets share: turning the fuzzer's bytes into choices.

use std::ops::{Bound, RangeBounds};

use sump::Collector;

/// Has the methods of `fastrand::Rng` that the models use, but takes its choices from an input.
/// Past the input's end it goes on from a fixed seed, so a short input still does a model's work.
pub struct Choices {
    input: std::vec::IntoIter<u8>,
    rest: fastrand::Rng,
}

macro_rules! integers {
    ($($ty:ident)*) => {$(
        pub fn $ty(&mut self, range: impl RangeBounds<$ty>) -> $ty {
            let least = match range.start_bound() {
                Bound::Included(&least) => least,
                Bound::Excluded(&below) => below + 1,
                Bound::Unbounded => 0,
            };
            let most = match range.end_bound() {
                Bound::Included(&most) => most,
                Bound::Excluded(&above) => above - 1,
                Bound::Unbounded => $ty::MAX,
            };
            least + self.up_to((most - least) as u64) as $ty
        }
    )*};
}

impl Choices {
    pub fn new(input: &[u8]) -> Self {
        Choices { input: Vec::from(input).into_iter(), rest: fastrand::Rng::with_seed(1) }
    }

    pub fn is_spent(&self) -> bool {
        self.input.len() == 0
    }

    integers!(u8 u16 u32 u64 usize);

    pub fn bool(&mut self) -> bool {
        self.up_to(1) == 1
    }

    pub fn choice<T, const N: usize>(&mut self, items: [T; N]) -> Option<T> {
        items.into_iter().nth(self.usize(..N))
    }

    pub fn collector(&mut self) -> Collector {
        Collector::ALL[self.usize(..Collector::ALL.len())]
    }

    /// Uses no more bytes than `most` has, so that a small change to an input changes one choice.
    fn up_to(&mut self, most: u64) -> u64 {
        let bytes = (u64::BITS - most.leading_zeros()).div_ceil(8);
        let number = (0..bytes).fold(0, |number, _| {
            number << 8 | u64::from(self.input.next().unwrap_or_else(|| self.rest.u8(..)))
        });
        most.checked_add(1).map_or(number, |count| number % count)
    }
}
