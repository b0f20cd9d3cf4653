//! The accounts of allocation: the budget until the next collection, and the limit.
//!
//! The inline fast path checks nothing but the end of its *window*. The window is the part of the
//! collector's current buffer that can be used before either amount runs out.

use sump_core::space::Region;

pub(super) struct Allocator {
    /// The collector's buffer, as of the last [`settle`](Self::settle).
    pub buffer: Region,
    /// The bytes that survived the last collection.
    pub survived: usize,
    /// The bytes allocated since then.
    pub recent: usize,
    /// The bytes allocated before then.
    earlier: u64,
    budget: usize,
    limit: usize,
}

impl Allocator {
    pub fn new(budget: usize, limit: usize) -> Self {
        Allocator { buffer: Region::EMPTY, survived: 0, recent: 0, earlier: 0, budget, limit }
    }

    /// Accounts for what has been taken from the last window, of which `rest` is left.
    #[inline]
    pub fn settle(&mut self, rest: Region) {
        self.recent += rest.start().addr() - self.buffer.start().addr();
        self.buffer = self.buffer.after(rest);
    }

    /// The next window.
    #[inline]
    pub fn window(&self) -> Region {
        let until_due = if self.is_due() { usize::MAX } else { self.budget - self.recent };
        self.buffer.truncated(self.room().min(until_due))
    }

    /// Whether the budget is spent.
    #[inline]
    pub fn is_due(&self) -> bool {
        self.recent > self.budget
    }

    /// The bytes that may be allocated within the limit.
    #[inline]
    pub fn room(&self) -> usize {
        self.limit.saturating_sub(self.live())
    }

    #[inline]
    pub fn live(&self) -> usize {
        self.survived + self.recent
    }

    pub fn total(&self) -> u64 {
        self.earlier + self.recent as u64
    }

    /// Starts a new budget after a collection.
    pub fn restart(&mut self, survived: usize, budget: usize) {
        (self.earlier, self.recent) = (self.total(), 0);
        (self.survived, self.budget) = (survived, budget);
    }
}
