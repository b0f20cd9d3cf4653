//! The process's free blocks. A *warm* one is resident, and a *cold* one is only address space.

use std::alloc::Layout;
use std::ptr::NonNull;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::chunk::{ALL_USABLE, CHUNK, Chunk, FreeSet, find_run, run};
use super::residency::Retired;
use super::{Block, CHUNK_BYTES, TABLE_BLOCKS};
use crate::os;

/// How many chunks a request for several blocks looks at before it maps a new one.
pub(super) const SEARCH_LIMIT: usize = 32;
pub(super) static POOL: Mutex<Pool> = Mutex::new(Pool::new());

/// Takes a block, or fails if the system has no memory left.
pub(crate) fn acquire() -> Option<Block> {
    pool().acquire(1)
}

/// Gives blocks back.
///
/// # Safety
///
/// Each came from [`acquire`], and neither it nor an object in it is used again.
pub(crate) unsafe fn release(blocks: impl IntoIterator<Item = Block>) {
    let mut blocks = blocks.into_iter().peekable();
    if blocks.peek().is_some() {
        let mut pool = pool();
        blocks.for_each(|block| pool.warm.insert(Chunk::of(block), run(block.index(), 1)));
    }
}

/// Whether `bytes` could be mapped without taking the last of the address space. That is kept for
/// the collection that follows a refusal, which takes its work lists from the ordinary allocator.
pub(crate) fn can_spare(bytes: usize) -> bool {
    pool().can_spare(bytes)
}

pub(super) fn pool() -> MutexGuard<'static, Pool> {
    lock(&POOL)
}

pub(super) fn lock(pool: &Mutex<Pool>) -> MutexGuard<'_, Pool> {
    pool.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) struct Pool {
    pub(super) warm: FreeSet,
    pub(super) cold: FreeSet,
    /// The mappings of dead objects that no chunk could hold.
    pub(super) retired: Vec<Retired>,
    /// The last to be mapped, which may be past those that a search looks at.
    newest: Option<Chunk>,
    pub(super) mapped_chunks: usize,
    pub(super) is_exhausted: bool,
}

impl Pool {
    pub(super) const fn new() -> Self {
        Pool {
            warm: FreeSet::new(),
            cold: FreeSet::new(),
            retired: Vec::new(),
            newest: None,
            mapped_chunks: 0,
            is_exhausted: false,
        }
    }

    pub(super) fn acquire(&mut self, count: usize) -> Option<Block> {
        let (chunk, first) = (self.find(count, SEARCH_LIMIT))
            .or_else(|| Some((self.grow()?, TABLE_BLOCKS)))
            .or_else(|| self.find(count, usize::MAX))?;
        self.warm.remove(chunk, run(first, count));
        self.cold.remove(chunk, run(first, count));
        Some(chunk.block(first))
    }

    /// Prefers warm blocks, and low addresses so that high chunks drain and can be unmapped.
    fn find(&self, count: usize, most_chunks: usize) -> Option<(Chunk, usize)> {
        let warm = self.warm.masks.iter().take(most_chunks).map(|(&chunk, &mask)| (chunk, mask));
        let cold = self.cold.masks.keys().take(most_chunks).chain(&self.newest);
        warm.chain(cold.map(|&chunk| (chunk, self.cold.mask(chunk) | self.warm.mask(chunk))))
            .find_map(|(chunk, mask)| Some((chunk, find_run(mask, count)?)))
    }

    /// Maps memory, if the process can spare it.
    pub(super) fn map(&self, layout: Layout) -> Option<NonNull<u8>> {
        self.can_spare(layout.size()).then(|| os::map(layout))?
    }

    fn can_spare(&self, bytes: usize) -> bool {
        let slack = (2 + self.mapped_chunks / 16) * CHUNK_BYTES;
        bytes.checked_add(slack).is_some_and(os::has_room)
    }

    pub(super) fn grow(&mut self) -> Option<Chunk> {
        let chunk = Chunk(self.map(CHUNK)?);
        // A program that never outgrows one chunk pays only for the pages that it touches.
        os::set_huge_pages(chunk.0, CHUNK_BYTES, self.mapped_chunks > 0);
        self.mapped_chunks += 1;
        self.newest = Some(chunk);
        self.cold.insert(chunk, ALL_USABLE);
        Some(chunk)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_chunk_is_used_up_though_many_before_it_have_only_short_runs() {
        let mut pool = Pool::new();
        // Addresses below any mapping, which nothing reads.
        for index in 1..=SEARCH_LIMIT {
            let chunk = NonNull::without_provenance((index * CHUNK_BYTES).try_into().unwrap());
            pool.cold.insert(Chunk(chunk), run(TABLE_BLOCKS, 1));
        }
        (0..10).for_each(|_| assert!(pool.acquire(4).is_some()));
        assert_eq!(pool.mapped_chunks, 1);
    }
}
