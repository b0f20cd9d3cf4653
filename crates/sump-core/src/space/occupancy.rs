//! How full each of a heap's blocks is.
//!
//! It is drawn from what the spaces already know, and reads neither objects nor bitmaps.

use std::ops::Range;

use foldhash::HashMap;

use crate::page::{BLOCK_BYTES, CHUNK_BYTES};

/// The most figures in a map. Neighbouring blocks of a larger heap share one.
const MOST_FIGURES: usize = 4096;
const BLOCKS: usize = CHUNK_BYTES / BLOCK_BYTES;

/// A heap's part of one block, in bytes. Small heaps share blocks.
#[derive(Clone, Copy, Default)]
struct Share {
    owned: u16,
    vacant: u16,
}

/// The blocks of one heap, by the number of their chunk.
#[derive(Default)]
pub struct Occupancy(HashMap<usize, [Share; BLOCKS]>);

impl Occupancy {
    /// Adds memory that is full until [`vacate`](Self::vacate) says otherwise.
    pub(super) fn fill(&mut self, mut addresses: Range<usize>) {
        while !addresses.is_empty() {
            let bytes = addresses.len().min(BLOCK_BYTES - addresses.start % BLOCK_BYTES);
            self.share(addresses.start).owned += bytes as u16;
            addresses.start += bytes;
        }
    }

    /// Notes that at least `bytes` of the block around `address` hold no object.
    pub fn vacate(&mut self, address: usize, bytes: usize) {
        if bytes > 0 {
            let share = self.share(address);
            share.vacant = share.vacant.max(bytes as u16).min(share.owned);
        }
    }

    /// The bytes that one figure stands for, and the percentages in use, in address order.
    pub fn percentages(&self) -> (usize, Vec<u8>) {
        let mut chunks = Vec::from_iter(&self.0);
        chunks.sort_unstable_by_key(|&(number, _)| number);
        let shares = chunks.into_iter().flat_map(|(_, shares)| shares);
        let shares = Vec::from_iter(shares.filter(|share| share.owned > 0));
        let neighbours = shares.len().div_ceil(MOST_FIGURES).max(1);
        let percent = |shares: &[&Share]| {
            let owned: u64 = shares.iter().map(|share| u64::from(share.owned)).sum();
            let vacant: u64 = shares.iter().map(|share| u64::from(share.vacant)).sum();
            // Rounding up keeps a block with one survivor from passing for an empty one.
            ((owned - vacant) * 100).div_ceil(owned) as u8
        };
        (neighbours * BLOCK_BYTES, shares.chunks(neighbours).map(percent).collect())
    }

    fn share(&mut self, address: usize) -> &mut Share {
        let chunk =
            self.0.entry(address / CHUNK_BYTES).or_insert_with(|| [Share::default(); BLOCKS]);
        &mut chunk[address % CHUNK_BYTES / BLOCK_BYTES]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_come_in_address_order_and_count_only_the_part_that_is_owned() {
        let mut map = Occupancy::default();
        map.fill(9 * CHUNK_BYTES..9 * CHUNK_BYTES + 1024);
        map.vacate(9 * CHUNK_BYTES, 256);
        map.fill(CHUNK_BYTES..CHUNK_BYTES + 2 * BLOCK_BYTES);
        map.vacate(CHUNK_BYTES, BLOCK_BYTES - 8);
        assert_eq!(map.percentages(), (BLOCK_BYTES, vec![1, 100, 75]));
    }

    #[test]
    fn neighbours_in_a_large_heap_are_averaged() {
        let mut map = Occupancy::default();
        map.fill(0..2 * MOST_FIGURES * BLOCK_BYTES);
        map.vacate(0, BLOCK_BYTES);
        let (bytes, figures) = map.percentages();
        assert_eq!((bytes, figures.len()), (2 * BLOCK_BYTES, MOST_FIGURES));
        assert_eq!(figures[..2], [50, 100]);
    }
}
