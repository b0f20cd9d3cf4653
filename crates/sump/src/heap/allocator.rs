//! The accounts of allocation: the budget until the next collection, and the limit.
//!
//! The inline fast path checks nothing but the end of its *window*. The window is the part of the
//! collector's current buffer that can be used before either amount runs out.

use std::cell::Cell;
use std::rc::Rc;

use sump_core::space::Region;

use crate::collectors::Usage;

pub(super) struct Allocator {
    /// The collector's buffer, as of the last [`settle`](Self::settle).
    pub buffer: Region,
    /// The bytes that survived the last collection.
    survived: usize,
    /// The bytes allocated since then.
    pub recent: usize,
    /// The bytes allocated before then.
    earlier: u64,
    /// What is left of the budget for objects, once external memory has had its part.
    budget: usize,
    /// The budget as it was given.
    whole_budget: usize,
    limit: usize,
    /// The bytes that objects own outside the heap.
    pub external: Option<Rc<Cell<usize>>>,
}

impl Allocator {
    pub fn new(budget: usize, limit: usize) -> Self {
        Allocator {
            buffer: Region::EMPTY,
            survived: 0,
            recent: 0,
            earlier: 0,
            budget,
            whole_budget: budget,
            limit,
            external: None,
        }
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
        // A heap at its limit has no budget, and a call that only reads must not collect it.
        self.recent >= self.budget && (self.recent > 0 || self.budget < self.whole_budget)
    }

    /// The bytes that may be allocated within the limit.
    #[inline]
    pub fn room(&self) -> usize {
        self.limit.saturating_sub(self.live()).saturating_sub(self.external_bytes())
    }

    /// Counts external bytes if the limit allows, and returns their total.
    pub fn charge(&mut self, bytes: usize) -> Option<Rc<Cell<usize>>> {
        if bytes > self.room() {
            return None;
        }
        self.budget = self.budget.saturating_sub(bytes);
        let total = self.external.get_or_insert_default();
        total.set(total.get() + bytes);
        Some(Rc::clone(total))
    }

    #[inline]
    pub fn external_bytes(&self) -> usize {
        self.external.as_deref().map_or(0, Cell::get)
    }

    pub fn usage(&self) -> Usage {
        let spent = self.recent.saturating_add(self.whole_budget - self.budget);
        Usage {
            survived: self.survived,
            allocated: self.recent,
            external: self.external_bytes(),
            has_spent_a_share: spent > self.whole_budget / 8,
        }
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
        (self.survived, self.budget, self.whole_budget) = (survived, budget, budget);
    }
}
