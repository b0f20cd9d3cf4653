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
use core::ptr::NonNull;

pub use builder::ZoneBuilder;
use destructors::Destructors;
pub use scope::Scope;
use supply::Supply;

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
    /// A multiple of [`GRAIN`], as is `end`. From here to there is free; an `end` of zero is nowhere.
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
    const NOWHERE: NonNull<u8> = NonNull::<u128>::dangling().cast();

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
            cursor: Cell::new(Self::NOWHERE),
            end: Cell::new(0),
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
    /// zone that has no segment it fails, even for no bytes.
    #[inline(always)]
    pub(crate) fn bump(&self, layout: Layout) -> Option<NonNull<u8>> {
        let cursor = self.cursor.get();
        let padding = match layout.align() {
            ..=GRAIN => 0,
            align => cursor.addr().get().wrapping_neg() & (align - 1),
        };
        // Negative if the cursor is nowhere. A layout's size and padding fit in an `isize`.
        let free = self.end.get().wrapping_sub(cursor.addr().get()) as isize;
        if (padding + layout.size()) as isize > free {
            return None;
        }
        // The padding and the free bytes are whole grains, so the rounded size fits too.
        let bytes = padding + whole_grains(layout.size());
        // SAFETY: these bytes are free.
        unsafe {
            self.cursor.set(cursor.add(bytes));
            Some(cursor.add(padding))
        }
    }

    #[inline]
    fn available(&self) -> usize {
        self.end.get().saturating_sub(self.cursor.get().addr().get())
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
            self.empty_segments(true);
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
                unsafe { self.0.empty_segments(true) };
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
