//! What an accounting allocator knows: who holds how much, and which segments are free.

use alloc::collections::BTreeMap;

use super::Usage;
use crate::segment::{SMALLEST, Segment, Segments};

/// Segments of `SMALLEST << n` bytes are pooled, for each `n` below this.
const CLASSES: usize = 12;

#[derive(Default)]
pub(super) struct Books {
    pub total: Usage,
    pub by_name: BTreeMap<&'static str, Usage>,
    /// The bytes that threads are asking the system for, which the limit must allow for.
    pub promised: usize,
    pool: [Segments; CLASSES],
}

impl Books {
    pub fn pooled_bytes(&self) -> usize {
        self.pool.iter().map(Segments::bytes).sum()
    }

    /// Takes a free segment of just `bytes`.
    pub fn take(&mut self, bytes: usize) -> Option<Segment> {
        self.pool[class_of(bytes)?].pop()
    }

    /// Keeps a segment if the pool then has at most `most` bytes, or else gives it back.
    pub fn keep(&mut self, segment: Segment, most: usize) -> Option<Segment> {
        let fits = self.pooled_bytes() + segment.bytes() <= most;
        let Some(class) = class_of(segment.bytes()).filter(|_| fits) else { return Some(segment) };
        self.pool[class].push(segment);
        None
    }

    /// Takes segments out of the pool, the largest first, until it has at most `most` bytes.
    pub fn evict(&mut self, most: usize) -> Segments {
        let mut evicted = Segments::new();
        while self.pooled_bytes() > most
            && let Some(segment) = self.pool.iter_mut().rev().find_map(Segments::pop)
        {
            evicted.push(segment);
        }
        evicted
    }

    pub fn charge(&mut self, name: &'static str, bytes: usize) {
        for usage in [self.by_name.entry(name).or_default(), &mut self.total] {
            usage.current_bytes += bytes;
            usage.peak_bytes = usage.peak_bytes.max(usage.current_bytes);
        }
    }

    pub fn credit(&mut self, name: &'static str, bytes: usize) {
        for usage in [self.by_name.entry(name).or_default(), &mut self.total] {
            usage.current_bytes -= bytes;
        }
    }
}

fn class_of(bytes: usize) -> Option<usize> {
    (0..CLASSES).find(|class| SMALLEST << class == bytes)
}
