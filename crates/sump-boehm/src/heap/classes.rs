//! The sizes that small objects are rounded up to.

use sump_core::page::BLOCK_BYTES;

/// Every object is aligned to this, and is a multiple of it in size.
pub const GRANULE: usize = 16;
pub const LARGEST_SMALL: usize = BLOCK_BYTES / 2;

/// Each granule up to 256 bytes. Past that, each is the largest size that fits some number of times
/// in a block, and every power of two is there, for aligned objects.
const SIZES: [u16; Class::COUNT] = [
    16, 32, 48, 64, 80, 96, 112, 128, 144, 160, 176, 192, 208, 224, 240, 256, 288, 320, 352, 384,
    448, 512, 576, 640, 768, 896, 1024, 1168, 1360, 1632, 1808, 2048, 2336, 2720, 3264, 3632, 4096,
    4672, 5456, 6544, 8192, 10912, 16384,
];

const BY_GRANULES: [u8; LARGEST_SMALL / GRANULE + 1] = {
    let (mut classes, mut granules, mut class) = ([0; _], 0, 0);
    while granules < classes.len() {
        if granules * GRANULE > SIZES[class] as usize {
            class += 1;
        }
        classes[granules] = class as u8;
        granules += 1;
    }
    classes
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Class(u8);

impl Class {
    pub const COUNT: usize = 43;
    /// Up to here there is a class for each granule.
    pub const LARGEST_TINY: usize = 256;

    /// The smallest that holds `bytes`, unless they make a large object.
    #[inline(always)]
    pub fn of(bytes: usize) -> Option<Class> {
        (bytes <= LARGEST_SMALL).then(|| Class(BY_GRANULES[(bytes + GRANULE - 1) >> 4]))
    }

    /// # Safety
    ///
    /// `bytes` is at most [`LARGEST_TINY`](Self::LARGEST_TINY).
    #[inline(always)]
    pub unsafe fn of_tiny(bytes: usize) -> Class {
        Class((bytes.saturating_sub(1) / GRANULE) as u8)
    }

    pub fn all() -> impl Iterator<Item = Class> {
        (0..Self::COUNT as u8).map(Class)
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        // SAFETY: every constructor gives an index of `SIZES`.
        unsafe { std::hint::assert_unchecked(usize::from(self.0) < Self::COUNT) };
        self.0.into()
    }

    pub fn bytes(self) -> usize {
        SIZES[self.index()].into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_small_size_gets_the_tightest_class() {
        for bytes in 0..=LARGEST_SMALL {
            assert_eq!(Class::of(bytes), Class::all().find(|class| class.bytes() >= bytes));
        }
        assert_eq!(Class::of(LARGEST_SMALL + 1), None);
        for bytes in 0..=Class::LARGEST_TINY {
            // SAFETY: it is tiny.
            assert_eq!(Class::of(bytes), Some(unsafe { Class::of_tiny(bytes) }));
        }
    }

    #[test]
    fn classes_keep_their_alignment() {
        assert!(Class::all().all(|class| class.bytes() % GRANULE == 0));
        for size in (4..=14).map(|log| 1 << log) {
            assert_eq!(Class::of(size).map(Class::bytes), Some(size));
        }
    }
}
