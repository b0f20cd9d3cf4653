//! Which free memory is resident: giving it back to the system, and touching it ahead of its use.
//!
//! Touching a fresh page costs far more than reusing one, so a released block stays warm while some
//! heap has [reserved](Reservation) room for it. [`trim`] returns the rest.

use std::alloc::Layout;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::chunk::{ALL_USABLE, CHUNK, Chunk};
use super::pool::{POOL, Pool, SEARCH_LIMIT, lock, pool};
use super::{BLOCK_BYTES, BLOCKS_PER_CHUNK, CHUNK_BYTES};
use crate::os;

/// What stays warm with no reservation, so that short-lived heaps make no system calls.
const ALWAYS_WARM: usize = 2 * CHUNK_BYTES;
/// With fewer warm blocks than this, a helper thread warms more.
const RUNNING_LOW: usize = BLOCKS_PER_CHUNK;
/// How much of a large object's mapping is returned at a time.
const RETIRED_A_STEP: usize = 4 * CHUNK_BYTES;

static RESERVED: AtomicUsize = AtomicUsize::new(0);

/// Returns to the operating system the free memory that no heap has reserved.
pub fn trim() {
    while trim_some() {}
}

/// Returns a few megabytes of it, and says whether there were any.
pub fn trim_some() -> bool {
    trim_some_above(&POOL, blocks_to_keep())
}

fn blocks_to_keep() -> usize {
    ALWAYS_WARM.saturating_add(RESERVED.load(Relaxed)) / BLOCK_BYTES
}

/// System calls are made with the lock released, so that they hold up no allocation.
pub(super) fn trim_some_above(pool: &Mutex<Pool>, keep: usize) -> bool {
    let Some(surplus) = lock(pool).take_surplus(keep) else { return false };
    // SAFETY: the memory is free, and no longer in the pool.
    unsafe {
        match surplus {
            Surplus::Chunk(chunk) => os::unmap(chunk.0, CHUNK),
            Surplus::Blocks(chunk, mask) => {
                chunk.discard(mask);
                lock(pool).cold.insert(chunk, mask);
            }
            Surplus::Mapping(Retired { start, layout, resident }) => {
                match resident.checked_sub(RETIRED_A_STEP) {
                    Some(resident) => {
                        os::discard(start.0.add(resident), RETIRED_A_STEP);
                        lock(pool).retired.push(Retired { start, layout, resident });
                    }
                    None => os::unmap(start.0, layout),
                }
            }
        }
    }
    true
}

/// Whether [`trim_some`] or [`prefault`] has anything to do.
pub(crate) fn needs_tending() -> bool {
    let pool = pool();
    !pool.retired.is_empty() || !(RUNNING_LOW..=blocks_to_keep()).contains(&pool.warm.blocks)
}

/// Whether the next few blocks to be taken may not be resident, and [`prefault`] can mend that.
pub(crate) fn is_cold() -> bool {
    let pool = pool();
    pool.warm.blocks < RUNNING_LOW / 4 && !pool.is_exhausted
}

/// Makes some blocks resident, if few are.
pub(crate) fn prefault() {
    let Some((chunk, mask)) = pool().take_cold_if_low() else { return };
    for block in (0..BLOCKS_PER_CHUNK).filter(|index| mask >> index & 1 != 0) {
        for offset in (0..BLOCK_BYTES).step_by(os::SMALLEST_PAGE) {
            // SAFETY: the block is free, and no longer in the pool.
            unsafe {
                let page = chunk.block(block).start().add(offset);
                crate::sanitizer::reveal(page.as_ptr(), super::WORD);
                page.write_volatile(0);
                crate::sanitizer::conceal(page.as_ptr(), super::WORD);
            }
        }
    }
    pool().warm.insert(chunk, mask);
}

/// A heap's claim that it will soon reuse some free memory. It ends when dropped.
#[derive(Default)]
pub struct Reservation(usize);

impl Reservation {
    /// Replaces the claim.
    pub fn set(&mut self, bytes: usize) {
        if bytes != self.0 {
            RESERVED.fetch_add(bytes.wrapping_sub(self.0), Relaxed);
            self.0 = bytes;
        }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.set(0);
    }
}

/// The mapping of a dead object that no chunk could hold.
pub(super) struct Retired {
    pub(super) start: Chunk,
    pub(super) layout: Layout,
    /// The bytes at its start that have not been discarded.
    pub(super) resident: usize,
}

enum Surplus {
    Chunk(Chunk),
    Blocks(Chunk, u64),
    Mapping(Retired),
}

impl Pool {
    fn take_cold_if_low(&mut self) -> Option<(Chunk, u64)> {
        if self.warm.blocks >= RUNNING_LOW {
            return None;
        }
        let chunk = self.cold.masks.keys().next().copied().or_else(|| self.grow());
        self.is_exhausted = chunk.is_none();
        let (chunk, mask) = (chunk?, self.cold.mask(chunk?));
        self.cold.remove(chunk, mask);
        Some((chunk, mask))
    }

    /// Takes out some memory beyond `keep` warm blocks. Whole chunks go first, since that breaks
    /// no huge page.
    fn take_surplus(&mut self, keep: usize) -> Option<Surplus> {
        if let Some(retired) = self.retired.pop() {
            return Some(Surplus::Mapping(retired));
        }
        let (&last, &mask) =
            self.warm.masks.last_key_value().filter(|_| self.warm.blocks > keep)?;
        let is_empty =
            |&(&chunk, &mask): &(&Chunk, &u64)| mask | self.cold.mask(chunk) == ALL_USABLE;
        let Some((&chunk, _)) = self.warm.masks.iter().rev().take(8 * SEARCH_LIMIT).find(is_empty)
        else {
            self.warm.remove(last, mask);
            return Some(Surplus::Blocks(last, mask));
        };
        self.warm.remove(chunk, ALL_USABLE);
        self.cold.remove(chunk, ALL_USABLE);
        self.mapped_chunks -= 1;
        Some(Surplus::Chunk(chunk))
    }
}

#[cfg(test)]
mod tests {
    use super::super::chunk::{USABLE_BLOCKS, run};
    use super::*;

    #[test]
    fn trimming_unmaps_empty_chunks_before_it_breaks_up_used_ones() {
        let pool = Mutex::new(Pool::new());
        let blocks: Vec<_> =
            (0..2 * USABLE_BLOCKS).map(|_| lock(&pool).acquire(1).unwrap()).collect();
        for block in &blocks[1..] {
            lock(&pool).warm.insert(Chunk::of(*block), run(block.index(), 1));
        }
        let trimmed_to = |keep| {
            while trim_some_above(&pool, keep) {}
            let pool = lock(&pool);
            (pool.mapped_chunks, pool.warm.blocks, pool.cold.blocks)
        };
        assert_eq!(trimmed_to(USABLE_BLOCKS), (1, USABLE_BLOCKS - 1, 0));
        assert_eq!(trimmed_to(0), (1, 0, USABLE_BLOCKS - 1));
    }
}
