//! One bit for each word of a block.
//!
//! Marking sets the bits of *every* word of an object, not only of its first. Runs of clear bits
//! are then exactly the free memory, so sweeping reads no object, and counting bits gives the
//! live bytes.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{BLOCK_BYTES, WORD};
use crate::os::prefetch;

const BITS: usize = BLOCK_BYTES / WORD;

/// One bit for each word of a block. Indices count words from the block's start.
#[repr(transparent)]
pub struct Bitmap([AtomicU64; BITS / 64]);

impl Bitmap {
    /// The bytes that one 64-bit group of the map stands for.
    pub const GROUP_BYTES: usize = 64 * WORD;

    /// The index of the word at `address` in its block's maps.
    #[inline(always)]
    pub fn index_of(address: usize) -> usize {
        address % BLOCK_BYTES / WORD
    }

    /// The group of 64 bits that holds bit `index`.
    #[inline(always)]
    pub fn group(&self, index: usize) -> &AtomicU64 {
        &self.0[index % BITS / 64]
    }

    /// Whether bit `index` is set.
    #[inline(always)]
    pub fn get(&self, index: usize) -> bool {
        self.group(index).load(Relaxed) >> (index % 64) & 1 != 0
    }

    /// Calls `visit` with each group that `range` touches inside the block, and the range's bits
    /// in it.
    #[inline]
    pub fn for_each_group(&self, range: Range<usize>, mut visit: impl FnMut(&AtomicU64, u64)) {
        let (mut index, end) = (range.start, range.end.min(BITS));
        while index < end {
            let count = (64 - index % 64).min(end - index);
            visit(self.group(index), u64::MAX >> (64 - count) << (index % 64));
            index += count;
        }
    }

    /// Clears the bits that `other` lacks, and leaves just those in `other`. Returns the number
    /// that are left here.
    pub fn keep_only(&self, other: &Bitmap) -> usize {
        let groups = self.0.iter().zip(&other.0).map(|(group, other)| {
            let (bits, kept) = (group.load(Relaxed), other.load(Relaxed));
            group.store(bits & kept, Relaxed);
            other.store(bits & !kept, Relaxed);
            (bits & kept).count_ones() as usize
        });
        groups.sum()
    }

    /// Starts to bring the map into the cache.
    pub fn prefetch(&self) {
        self.0.iter().step_by(8).for_each(|group| prefetch(group.as_ptr()));
    }

    /// Clears every bit.
    pub fn clear(&self) {
        self.0.iter().for_each(|group| group.store(0, Relaxed));
    }

    /// Sets every bit that is clear in `other`, or every bit, while another thread may be setting
    /// some. Returns how many that covers.
    pub fn fill_gaps_of(&self, other: Option<&Bitmap>) -> usize {
        let Some(other) = other else {
            self.0.iter().for_each(|group| group.store(u64::MAX, Relaxed));
            return BITS;
        };
        let gaps = self.0.iter().zip(&other.0).map(|(group, other)| (group, !other.load(Relaxed)));
        let filled = gaps.filter(|&(_, gap)| gap != 0).inspect(|&(group, gap)| match gap {
            u64::MAX => group.store(gap, Relaxed),
            _ => _ = group.fetch_or(gap, Relaxed),
        });
        filled.map(|(_, gap)| gap.count_ones() as usize).sum()
    }

    /// Calls `visit` with each run of set bits, in order.
    pub fn for_each_run(&self, mut visit: impl FnMut(Range<usize>)) {
        let mut start = 0;
        self.for_each_gap(|gap| visit(std::mem::replace(&mut start, gap.end)..gap.start));
        visit(start..BITS);
    }

    /// Calls `visit` with each run of bits that are set here and clear in `other`.
    pub fn for_each_run_outside(&self, other: &Bitmap, visit: impl FnMut(Range<usize>)) {
        let group = |index: usize| self.0[index].load(Relaxed) & !other.0[index].load(Relaxed);
        Bitmap(std::array::from_fn(|index| AtomicU64::new(group(index)))).for_each_run(visit);
    }

    /// Moves the bits into `other`, and leaves this map clear. Returns the number of bits set and
    /// the length of the longest run of empty groups.
    pub fn move_into(&self, other: &Bitmap) -> (usize, usize) {
        let (mut ones, mut empty_groups) = (0, 0u64);
        for (from, to) in self.0.iter().zip(&other.0) {
            let bits = from.load(Relaxed);
            from.store(0, Relaxed);
            to.store(bits, Relaxed);
            ones += bits.count_ones() as usize;
            empty_groups = empty_groups << 1 | u64::from(bits == 0);
        }
        let mut longest = 0;
        while empty_groups != 0 {
            empty_groups &= empty_groups << 1;
            longest += 1;
        }
        (ones, longest)
    }

    /// The first run of clear bits at or after `from`. It is empty, at the map's end, if none is.
    #[inline]
    pub fn next_gap(&self, from: usize) -> Range<usize> {
        let start = self.next_unlike(u64::MAX, from);
        start..self.next_unlike(0, start)
    }

    /// The first bit at or after `from` that differs from those of `filler`.
    #[inline]
    fn next_unlike(&self, filler: u64, mut from: usize) -> usize {
        while from < BITS {
            let unlike = (self.group(from).load(Relaxed) ^ filler) >> (from % 64);
            if unlike != 0 {
                return from + unlike.trailing_zeros() as usize;
            }
            from = (from | 63) + 1;
        }
        BITS
    }

    /// Calls `visit` with each run of clear bits, in order.
    #[inline]
    pub fn for_each_gap(&self, mut visit: impl FnMut(Range<usize>)) {
        // The map is read as if a set bit came before it.
        let (mut previous, mut gap_start) = (1, 0);
        for (number, group) in self.0.iter().enumerate() {
            let bits = group.load(Relaxed);
            let mut changes = bits ^ (bits << 1 | previous);
            while changes != 0 {
                let index = number * 64 + changes.trailing_zeros() as usize;
                if previous == 1 {
                    gap_start = index;
                } else {
                    visit(gap_start..index);
                }
                previous ^= 1;
                changes &= changes - 1;
            }
        }
        if previous == 0 {
            visit(gap_start..BITS);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bitmap(ranges: &[Range<usize>]) -> Bitmap {
        let map = Bitmap(std::array::from_fn(|_| AtomicU64::new(0)));
        for range in ranges {
            map.for_each_group(range.clone(), |group, bits| _ = group.fetch_or(bits, Relaxed));
        }
        map
    }

    #[test]
    fn gaps_are_the_complement_of_the_marked_ranges() {
        let mut gaps = Vec::new();
        bitmap(&[0..3, 60..64, 64..200, 4000..4001]).for_each_gap(|gap| gaps.push(gap));
        assert_eq!(gaps, [3..60, 200..4000, 4001..BITS]);
    }

    #[test]
    fn gaps_can_be_found_one_at_a_time() {
        let map = bitmap(&[0..3, 60..200, 4000..BITS]);
        assert_eq!(
            [0, 10, 60, 4000].map(|from| map.next_gap(from)),
            [3..60, 10..60, 200..4000, BITS..BITS]
        );
    }

    #[test]
    fn a_range_stops_at_the_end_of_the_block() {
        let map = bitmap(&[1..2, 4090..10_000]);
        assert!(!map.get(0) && map.get(BITS - 1));
        assert_eq!(map.move_into(&bitmap(&[])).0, 7);
    }

    #[test]
    fn moving_counts_bits_and_finds_the_longest_empty_run() {
        let (from, to) = (bitmap(&[64..70, 640..641]), bitmap(&[0..5, 9..10]));
        assert_eq!(from.move_into(&to), (7, 53));
        assert!(to.get(64) && !to.get(0) && !from.get(64));
    }
}
