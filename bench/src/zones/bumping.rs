//! Small objects, slices and vectors in a bump allocator, which is reset between rounds.

use std::hint::black_box;

use bench_worker::Entry;
use bump_scope::alloc::Global;
use bump_scope::settings::BumpSettings;
use sump::Zone;
use sump_workloads::XorShift;

/// A round fills a few hundred KiB, so it stays in the cache and the allocator is what is timed.
const STEPS: usize = 2_000;

type BumpScope<const ALIGN: usize, const UP: bool> =
    bump_scope::Bump<Global, BumpSettings<ALIGN, UP>>;

pub fn entries() -> Vec<Entry> {
    let mut entries = Vec::new();
    entries.extend(all::<Zone>("zone"));
    entries.extend(all::<bumpalo::Bump>("bumpalo"));
    entries.extend(fixed_sizes::<bumpalo::Bump<8>>("bumpalo-8"));
    entries.extend(all::<BumpScope<1, true>>("bump-scope"));
    entries.extend(all::<BumpScope<8, true>>("bump-scope-8"));
    entries.extend(all::<BumpScope<8, false>>("bump-scope-8-down"));
    entries
}

fn all<B: Vectors>(name: &'static str) -> impl Iterator<Item = Entry> {
    let pushes = Entry::timed("pushes", name, |_| rounds(5_000, pushes::<B>));
    fixed_sizes::<B>(name).into_iter().chain([pushes])
}

fn fixed_sizes<B: Bump>(name: &'static str) -> [Entry; 2] {
    [
        Entry::timed("objects", name, |_| rounds(25_000, objects::<B>)),
        Entry::timed("slices", name, |_| rounds(20_000, slices::<B>)),
    ]
}

/// Runs `step` with lengths from 1 to 32. It is a call, so the cursor is in memory between steps.
fn rounds<B: Bump>(rounds: usize, step: fn(&B, usize) -> u64) -> u64 {
    let mut random = XorShift::new();
    let lengths = [(); STEPS].map(|()| 1 + random.next_u32() as usize % 32);
    let (mut bump, step) = (B::default(), black_box(step));
    let round = |_| {
        bump.reset();
        lengths.iter().map(|&len| step(&bump, len)).sum::<u64>()
    };
    (0..rounds).map(round).sum()
}

fn objects<B: Bump>(bump: &B, n: usize) -> u64 {
    black_box(bump.alloc(n as u8));
    black_box(bump.alloc([n; 3]));
    black_box(bump.alloc([n as u16; 3]));
    black_box(bump.alloc(n as u128));
    black_box(bump.alloc(n as u32));
    black_box(bump.alloc([n; 6]));
    black_box(bump.alloc([n as u32; 3]));
    *black_box(bump.alloc(n as u64))
}

fn slices<B: Bump>(bump: &B, len: usize) -> u64 {
    let (bytes, words) = black_box((&[1u8; 32], &[2u64; 32]));
    let bytes = black_box(bump.copy(&bytes[..len]));
    let words = black_box(bump.copy(&words[..len]));
    u64::from(bytes[len - 1]) + words[len - 1]
}

fn pushes<B: Vectors>(bump: &B, len: usize) -> u64 {
    black_box(bump.push_each(0..len as u64))[len - 1]
}

#[expect(clippy::mut_from_ref, reason = "each call returns new memory")]
trait Bump: Default {
    fn alloc<T>(&self, value: T) -> &mut T;
    fn copy<T: Copy>(&self, values: &[T]) -> &[T];
    fn reset(&mut self);
}

trait Vectors: Bump {
    /// Pushes the values one by one on a vector that starts empty.
    fn push_each(&self, values: impl Iterator<Item = u64>) -> &[u64];
}

impl Bump for Zone {
    #[inline(always)]
    fn alloc<T>(&self, value: T) -> &mut T {
        self.alloc(value)
    }

    #[inline(always)]
    fn copy<T: Copy>(&self, values: &[T]) -> &[T] {
        self.alloc_slice(values)
    }

    fn reset(&mut self) {
        self.reset();
    }
}

impl Vectors for Zone {
    fn push_each(&self, values: impl Iterator<Item = u64>) -> &[u64] {
        let mut vec = sump::zone::collections::Vec::new_in(self);
        values.for_each(|value| vec.push(value));
        vec.into_slice()
    }
}

impl<const ALIGN: usize> Bump for bumpalo::Bump<ALIGN> {
    #[inline(always)]
    fn alloc<T>(&self, value: T) -> &mut T {
        self.alloc(value)
    }

    #[inline(always)]
    fn copy<T: Copy>(&self, values: &[T]) -> &[T] {
        self.alloc_slice_copy(values)
    }

    fn reset(&mut self) {
        self.reset();
    }
}

impl Vectors for bumpalo::Bump {
    fn push_each(&self, values: impl Iterator<Item = u64>) -> &[u64] {
        let mut vec = bumpalo::collections::Vec::new_in(self);
        values.for_each(|value| vec.push(value));
        vec.into_bump_slice()
    }
}

macro_rules! bump_scope {
    ($($bump:ty),*) => {$(
        impl Bump for $bump {
            #[inline(always)]
            fn alloc<T>(&self, value: T) -> &mut T {
                bump_scope::BumpBox::leak(self.alloc(value))
            }

            #[inline(always)]
            fn copy<T: Copy>(&self, values: &[T]) -> &[T] {
                self.alloc_slice_copy(values).into_mut()
            }

            fn reset(&mut self) {
                self.reset();
            }
        }

        impl Vectors for $bump {
            fn push_each(&self, values: impl Iterator<Item = u64>) -> &[u64] {
                let mut vec = bump_scope::BumpVec::new_in(self);
                values.for_each(|value| vec.push(value));
                vec.into_slice()
            }
        }
    )*};
}

bump_scope!(BumpScope<1, true>, BumpScope<8, true>, BumpScope<8, false>);
