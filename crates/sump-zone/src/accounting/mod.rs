//! The allocator that zones share their segments through.

mod books;
mod lock;

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use allocator_api2::alloc::{Allocator, Global};
use books::Books;
use lock::Lock;

use crate::ZoneError;
use crate::segment::{Segment, Segments};

/// Gives segments to zones on any threads, pools those that they return, and keeps the accounts.
///
/// Clones share one pool and one set of accounts.
///
/// ```
/// use sump_zone::{AccountingAllocator, Zone};
///
/// let allocator = AccountingAllocator::builder().limit(1 << 20).build();
/// let zone = Zone::builder().name("parse").allocator(&allocator).build();
/// zone.alloc([0u8; 100]);
/// assert!(zone.try_alloc_slice_with(2 << 20, |_| 0u8).is_err());
/// drop(zone);
///
/// let (name, usage) = allocator.usage_by_name()[0];
/// assert_eq!((name, usage.current_bytes, usage.peak_bytes), ("parse", 0, 8 << 10));
/// ```
#[derive(Clone)]
pub struct AccountingAllocator(Arc<Shared>);

struct Shared {
    options: AccountingAllocatorBuilder,
    books: Lock<Books>,
}

/// The bytes in the segments that some zones hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Usage {
    /// What they hold now.
    pub current_bytes: usize,
    /// The most that they have held at once.
    pub peak_bytes: usize,
}

/// The options of an [`AccountingAllocator`].
#[must_use]
pub struct AccountingAllocatorBuilder {
    limit: usize,
    pool_limit: usize,
    backing: Box<dyn Allocator + Send + Sync>,
}

impl AccountingAllocatorBuilder {
    /// The most bytes that zones and the pool may hold together. Default: no limit.
    pub fn limit(self, bytes: usize) -> Self {
        AccountingAllocatorBuilder { limit: bytes, ..self }
    }

    /// The most bytes that the pool keeps for reuse. Default: 16 MiB.
    pub fn pool_limit(self, bytes: usize) -> Self {
        AccountingAllocatorBuilder { pool_limit: bytes, ..self }
    }

    /// Where segments come from. Default: the global allocator.
    pub fn backing(self, allocator: impl Allocator + Send + Sync + 'static) -> Self {
        AccountingAllocatorBuilder { backing: Box::new(allocator), ..self }
    }

    /// Makes the allocator.
    pub fn build(self) -> AccountingAllocator {
        AccountingAllocator(Arc::new(Shared { options: self, books: Lock::default() }))
    }
}

impl AccountingAllocator {
    /// An allocator with the default options.
    pub fn new() -> Self {
        Self::builder().build()
    }

    /// Starts to choose an allocator's options.
    pub fn builder() -> AccountingAllocatorBuilder {
        AccountingAllocatorBuilder {
            limit: usize::MAX,
            pool_limit: 16 << 20,
            backing: Box::new(Global),
        }
    }

    /// What all its zones hold.
    pub fn usage(&self) -> Usage {
        self.0.books.with(|books| books.total)
    }

    /// What the zones of each [name](crate::ZoneBuilder::name) hold, in order of name.
    pub fn usage_by_name(&self) -> Vec<(&'static str, Usage)> {
        let mut accounts = self.0.books.with(|books| books.by_name.clone());
        // An account is opened before its first request, which may then be refused.
        accounts.retain(|(_, usage)| usage.peak_bytes > 0);
        accounts
    }

    /// The bytes that wait in the pool.
    pub fn pooled_bytes(&self) -> usize {
        self.0.books.with(|books| books.pooled_bytes())
    }

    /// Frees what waits in the pool.
    pub fn trim(&self) {
        self.0.trim();
    }

    /// The allocator underneath is called with no lock held, since it may be slow, or use a zone.
    pub(crate) fn acquire(&self, name: &'static str, bytes: usize) -> Result<Segment, ZoneError> {
        let (Shared { options, books }, limit) = (&*self.0, self.0.options.limit);
        let mut evicted = Segments::new();
        let pooled = books.with(|books| {
            books.open(name).ok_or(ZoneError::OutOfMemory { bytes })?;
            if let Some(segment) = books.take(bytes) {
                books.charge(name, bytes);
                return Ok(Some(segment));
            }
            let room = limit - books.total.current_bytes - books.promised;
            let left = room.checked_sub(bytes).ok_or(ZoneError::Limit { bytes, limit })?;
            evicted = books.evict(left);
            books.promised += bytes;
            Ok(None)
        })?;
        if let Some(segment) = pooled {
            return Ok(segment);
        }
        let mut promise = Promise { books, bytes, holder: None };
        self.0.free(evicted);
        let allocate = || Segment::allocate(&*options.backing, bytes);
        let segment =
            allocate().or_else(|error| if self.0.trim() { allocate() } else { Err(error) });
        promise.holder = segment.is_ok().then_some(name);
        segment
    }

    /// # Safety
    ///
    /// The segments were acquired here under this name, and nothing in them is used again.
    pub(crate) unsafe fn release(&self, name: &'static str, mut segments: Segments) {
        let mut surplus = Segments::new();
        self.0.books.with(|books| {
            books.credit(name, segments.bytes());
            while let Some(segment) = segments.pop() {
                if let Some(segment) = books.keep(segment, self.0.options.pool_limit) {
                    surplus.push(segment);
                }
            }
        });
        self.0.free(surplus);
    }
}

/// Room under the limit, which becomes a charge or is given up, also if the allocator panics.
struct Promise<'a> {
    books: &'a Lock<Books>,
    bytes: usize,
    holder: Option<&'static str>,
}

impl Drop for Promise<'_> {
    fn drop(&mut self) {
        self.books.with(|books| {
            books.promised -= self.bytes;
            self.holder.inspect(|name| books.charge(name, self.bytes));
        });
    }
}

impl Shared {
    /// Empties the pool, and returns whether it held anything.
    fn trim(&self) -> bool {
        let evicted = self.books.with(|books| books.evict(0));
        let held_any = evicted.bytes() > 0;
        self.free(evicted);
        held_any
    }

    fn free(&self, mut unused: Segments) {
        while let Some(segment) = unused.pop() {
            // SAFETY: every segment here came from this allocator, and no zone holds it.
            unsafe { segment.deallocate(&*self.options.backing) };
        }
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        self.trim();
    }
}

impl Default for AccountingAllocator {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for AccountingAllocator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AccountingAllocator").field("usage", &self.usage()).finish_non_exhaustive()
    }
}

impl fmt::Debug for AccountingAllocatorBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut options = f.debug_struct("AccountingAllocatorBuilder");
        options
            .field("limit", &self.limit)
            .field("pool_limit", &self.pool_limit)
            .finish_non_exhaustive()
    }
}
