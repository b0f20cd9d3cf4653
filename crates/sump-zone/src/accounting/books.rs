//! What an accounting allocator knows: who holds how much, and which segments are free.

use alloc::vec::Vec;

use super::Usage;
use crate::segment::{SMALLEST, Segment, Segments};

/// Segments of `SMALLEST << n` bytes are pooled, for each `n` below this.
const CLASSES: usize = 12;

#[derive(Default)]
pub(super) struct Books {
    pub total: Usage,
    /// In order of name. Each has been [opened](Self::open).
    pub by_name: Vec<(&'static str, Usage)>,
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

    /// Gives `name` an account, unless it has none and there is no memory for one.
    pub fn open(&mut self, name: &'static str) -> Option<()> {
        if let Err(place) = self.find(name) {
            self.by_name.try_reserve(1).ok()?;
            self.by_name.insert(place, (name, Usage::default()));
        }
        Some(())
    }

    fn find(&self, name: &str) -> Result<usize, usize> {
        self.by_name.binary_search_by_key(&name, |&(name, _)| name)
    }

    /// The account of `name`, and the total.
    fn accounts(&mut self, name: &str) -> [&mut Usage; 2] {
        let index = self.find(name).expect("the account has been opened");
        [&mut self.by_name[index].1, &mut self.total]
    }

    pub fn charge(&mut self, name: &str, bytes: usize) {
        for usage in self.accounts(name) {
            usage.current_bytes += bytes;
            usage.peak_bytes = usage.peak_bytes.max(usage.current_bytes);
        }
    }

    pub fn credit(&mut self, name: &str, bytes: usize) {
        self.accounts(name).into_iter().for_each(|usage| usage.current_bytes -= bytes);
    }
}

fn class_of(bytes: usize) -> Option<usize> {
    (0..CLASSES).find(|class| SMALLEST << class == bytes)
}
