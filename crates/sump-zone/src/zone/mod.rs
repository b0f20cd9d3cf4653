//! The zone, and its fast path.

mod allocator;
mod builder;
mod destructors;
mod scope;
mod supply;
mod values;

use core::alloc::Layout;
use core::cell::{Cell, RefCell};
use core::fmt;
use core::num::NonZero;
use core::ptr::NonNull;

pub use builder::ZoneBuilder;
use destructors::Destructors;
pub use scope::Scope;
use supply::{Ending, Supply};

use crate::ZoneError;
use crate::error::OrPanic;

/// Every size is rounded up to this, so the cursor needs no aligning for most types.
const GRAIN: usize = 8;

/// Rounds up a layout's size, in fewer instructions than `next_multiple_of` takes.
#[inline(always)]
fn whole_grains(size: usize) -> usize {
    (size + GRAIN - 1) & !(GRAIN - 1)
}

/// Memory that is allocated by bumping a pointer, and freed all at once.
///
/// **No destructor runs** for what [`alloc`](Self::alloc) and its like are given, so a `String` or
/// a `Vec` in a zone leaks. Use the zone's own strings and containers, or
/// [`alloc_with_drop`](Self::alloc_with_drop).
///
/// Allocation takes `&self`, and an object stays valid and in place for as long as the zone is
/// borrowed. So objects can point at each other, in cycles too:
///
/// ```
/// use std::cell::Cell;
///
/// struct Link<'z>(Cell<Option<&'z Link<'z>>>);
///
/// let zone = sump_zone::Zone::new();
/// let a = &*zone.alloc(Link(Cell::new(None)));
/// let b = &*zone.alloc(Link(Cell::new(Some(a))));
/// a.0.set(Some(b));
/// ```
///
/// Segments start at 8 KiB and double up to a [cap](ZoneBuilder::max_segment). A larger request has
/// a segment of its own. Sizes are rounded up to 8 bytes. A zone is `Send` and not `Sync`:
///
/// ```compile_fail,E0277
/// let zone = sump_zone::Zone::new();
/// std::thread::scope(|threads| drop(threads.spawn(|| zone.trim())));
/// ```
///
/// # Panics
///
/// Each allocating method panics with the [`ZoneError`] that its `try_` twin would return.
pub struct Zone {
    /// A multiple of [`GRAIN`], as is `end`. From here to there is free.
    cursor: Cell<NonNull<u8>>,
    end: Cell<usize>,
    destructors: Destructors,
    supply: RefCell<Supply>,
    /// The parts of its segments that open scopes have, and the part of its parent's that it has.
    lent_bytes: Cell<usize>,
    borrowed_bytes: usize,
    /// In a scope, the zone that it borrows.
    parent: Option<NonNull<Zone>>,
    options: ZoneBuilder,
}

// SAFETY: a zone that can be sent is not borrowed, so only its destructors can still reach its
// objects, and those are of `Send` types. An arena, whose are not, never sends its zone,
// and nor does a scope, whose zone has a parent.
unsafe impl Send for Zone {}

/// A zone's memory, in bytes. What is neither used nor wasted is free for later objects.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ZoneStats {
    /// In objects and their padding, since the last reset.
    pub used_bytes: usize,
    /// In all its segments, but for what an open scope has.
    pub reserved_bytes: usize,
    /// In the headers of the segments in use, and in the ends that the next object did not fit.
    pub wasted_bytes: usize,
}

impl Zone {
    /// The cursor and the end of a zone that has no segment.
    const NOWHERE: NonZero<usize> = NonZero::new(GRAIN).unwrap();

    /// An empty zone, which allocates nothing.
    pub const fn new() -> Zone {
        Zone::with(ZoneBuilder::DEFAULT)
    }

    /// Starts to choose a zone's options.
    pub fn builder() -> ZoneBuilder {
        ZoneBuilder::DEFAULT
    }

    const fn with(options: ZoneBuilder) -> Zone {
        Zone {
            cursor: Cell::new(NonNull::without_provenance(Self::NOWHERE)),
            end: Cell::new(Self::NOWHERE.get()),
            destructors: Destructors::new(),
            supply: Supply::new(),
            lent_bytes: Cell::new(0),
            borrowed_bytes: 0,
            parent: None,
            options,
        }
    }

    /// Memory for `layout`, which is not initialised.
    #[inline(always)]
    #[track_caller]
    pub fn alloc_layout(&self, layout: Layout) -> NonNull<u8> {
        self.try_alloc_layout(layout).or_panic()
    }

    /// The fallible [`alloc_layout`](Self::alloc_layout).
    #[inline(always)]
    pub fn try_alloc_layout(&self, layout: Layout) -> Result<NonNull<u8>, ZoneError> {
        self.allocate(layout).ok_or_else(|| self.last_error())
    }

    #[inline(always)]
    fn allocate(&self, layout: Layout) -> Option<NonNull<u8>> {
        self.bump(layout).or_else(|| self.allocate_slowly(layout))
    }

    /// The fast path: for a constant layout, one comparison. It runs no code of the user's, and in a
    /// zone that has no segment it fails for all but no bytes.
    #[inline(always)]
    pub(crate) fn bump(&self, layout: Layout) -> Option<NonNull<u8>> {
        let cursor = self.cursor.get();
        let padding = cursor.addr().get().wrapping_neg() & layout.align().saturating_sub(GRAIN);
        let block = cursor.as_ptr().wrapping_add(padding);
        let rest = block.wrapping_add(whole_grains(layout.size()));
        // The free bytes are at most `isize::MAX`, and these at most one more, so the sign is true.
        if (self.end.get().wrapping_sub(rest.addr()) as isize) < 0 {
            return None;
        }
        // SAFETY: both are from the cursor to the end, so they are not null.
        unsafe {
            self.cursor.set(NonNull::new_unchecked(rest));
            Some(NonNull::new_unchecked(block))
        }
    }

    #[inline]
    fn available(&self) -> usize {
        self.end.get() - self.cursor.get().addr().get()
    }

    /// Frees every object, and keeps the memory for the next round.
    ///
    /// A segment for an oversized request is kept for one round. If a destructor panics the others
    /// still run, and then the first panic resumes.
    pub fn reset(&mut self) {
        // SAFETY: the zone is not borrowed, so its objects are not used again.
        unsafe {
            let panic = self.destructors.run();
            self.lent_bytes.set(0);
            self.empty_segments(Ending::Round);
            panic.resume();
        }
    }
}

impl Drop for Zone {
    fn drop(&mut self) {
        struct FreeAll<'a>(&'a mut Zone);

        impl Drop for FreeAll<'_> {
            fn drop(&mut self) {
                // SAFETY: the zone ends here.
                unsafe { self.0.empty_segments(Ending::Round) };
                // A scope has just given its segments to its parent, which keeps them.
                self.0.parent = None;
                self.0.trim();
            }
        }

        // SAFETY: the zone is not borrowed, so its objects are not used again.
        unsafe { FreeAll(self).0.destructors.run() }.resume();
    }
}

impl Default for Zone {
    fn default() -> Self {
        Zone::new()
    }
}

impl fmt::Debug for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Zone")
            .field("name", &self.options.name)
            .field("stats", &self.stats())
            .finish()
    }
}
