//! hashbrown's default hasher, under names that do not change with its version.

use core::hash::{BuildHasher, Hasher};

/// The hash function of a zone's maps and sets: fast, and seeded for each.
///
/// It resists chosen keys only a little. For keys from an adversary, use std's `RandomState`.
#[derive(Clone, Debug, Default)]
pub struct DefaultHashBuilder(hashbrown::DefaultHashBuilder);

/// What a [`DefaultHashBuilder`] builds.
#[derive(Clone)]
pub struct DefaultHasher(<hashbrown::DefaultHashBuilder as BuildHasher>::Hasher);

impl BuildHasher for DefaultHashBuilder {
    type Hasher = DefaultHasher;

    #[inline(always)]
    fn build_hasher(&self) -> DefaultHasher {
        DefaultHasher(self.0.build_hasher())
    }
}

macro_rules! forward {
    ($($method:ident($ty:ty)),*) => {$(
        #[inline(always)]
        fn $method(&mut self, value: $ty) {
            self.0.$method(value);
        }
    )*};
}

impl Hasher for DefaultHasher {
    forward!(write(&[u8]), write_u8(u8), write_u16(u16), write_u32(u32), write_u64(u64));
    forward!(write_u128(u128), write_usize(usize));

    #[inline(always)]
    fn finish(&self) -> u64 {
        self.0.finish()
    }
}
