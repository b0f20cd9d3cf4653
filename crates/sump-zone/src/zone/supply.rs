//! A zone's segments: the slow path of allocation, and what a reset keeps.

use core::alloc::Layout;
use core::cell::RefCell;
use core::ptr::NonNull;

use super::{GRAIN, Zone, ZoneStats};
use crate::ZoneError;
use crate::segment::{SMALLEST, Segment, Segments};

/// How many spare segments a request looks at.
const SEARCH_DEPTH: usize = 8;

/// What a zone has besides its cursor.
pub(super) struct Supply {
    /// The segments that have objects, the newest on top.
    filled: Segments,
    pub spare: Spare,
    /// Where the cursor was when it entered its segment.
    pub window_start: usize,
    /// The bytes in objects, apart from those since then.
    used_before: usize,
    pub last_error: ZoneError,
}

/// Why a zone's objects have gone.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ending {
    /// The zone is reset or dropped.
    Round,
    /// It is a scope's, and its parent's round goes on.
    Scope,
}

/// Empty segments.
pub(super) struct Spare {
    regular: Segments,
    oversized: Segments,
    /// The size of the next new segment.
    next_bytes: usize,
}

impl Spare {
    pub const fn new() -> Self {
        Spare { regular: Segments::new(), oversized: Segments::new(), next_bytes: SMALLEST }
    }

    /// Takes over the segments of `other`.
    pub fn absorb(&mut self, other: &mut Spare) {
        self.regular.push_all(&mut other.regular);
        self.oversized.push_all(&mut other.oversized);
        self.next_bytes = self.next_bytes.max(other.next_bytes);
    }

    /// What a new scope starts with.
    pub fn lend(&mut self) -> Spare {
        let oversized = core::mem::take(&mut self.oversized);
        Spare { regular: Segments::new(), oversized, next_bytes: self.next_bytes }
    }

    fn take_all(&mut self) -> Segments {
        let mut all = core::mem::take(&mut self.regular);
        all.push_all(&mut self.oversized);
        all
    }
}

impl Supply {
    pub const fn new() -> RefCell<Self> {
        RefCell::new(Supply {
            filled: Segments::new(),
            spare: Spare::new(),
            window_start: Zone::NOWHERE.get(),
            used_before: 0,
            last_error: ZoneError::Overflow,
        })
    }
}

impl Zone {
    /// Allocates what does not fit behind the cursor. On an error, notes the cause.
    #[cold]
    #[inline(never)]
    pub(super) fn allocate_slowly(&self, layout: Layout) -> Option<NonNull<u8>> {
        if layout.size() == 0 {
            return NonNull::new(core::ptr::without_provenance_mut(layout.align()));
        }
        let block = self.allocate_in_new_segment(layout);
        block.map_err(|error| self.supply.borrow_mut().last_error = error).ok()
    }

    /// Why the last allocation that failed did.
    #[cold]
    #[inline(never)]
    pub(crate) fn last_error(&self) -> ZoneError {
        self.supply.borrow().last_error
    }

    fn allocate_in_new_segment(&self, layout: Layout) -> Result<NonNull<u8>, ZoneError> {
        let size = layout.size().next_multiple_of(GRAIN);
        let room = size.checked_add(layout.align().saturating_sub(Segment::ALIGN));
        let room = room.filter(|&room| room <= isize::MAX as usize - 2 * Segment::OVERHEAD);
        let segment = self.find_segment(room.ok_or(ZoneError::Overflow)?)?;

        let (start, end) = (segment.start(), segment.start().addr().get() + segment.room());
        // SAFETY: the segment has room for the block, wherever its alignment puts it.
        let (block, rest) = unsafe {
            let block = start.add(start.addr().get().wrapping_neg() & (layout.align() - 1));
            (block, block.add(size))
        };
        let mut supply = self.supply.borrow_mut();
        supply.filled.push(segment);
        // The cursor goes on in whichever segment has more left.
        if end - rest.addr().get() > self.available() {
            supply.used_before += self.cursor.get().addr().get() - supply.window_start;
            supply.window_start = start.addr().get();
            self.cursor.set(rest);
            self.end.set(end);
        } else {
            supply.used_before += rest.addr().get() - start.addr().get();
        }
        Ok(block)
    }

    /// No borrow is held while the allocator runs, since that is the user's code.
    fn find_segment(&self, room: usize) -> Result<Segment, ZoneError> {
        let least = room + Segment::OVERHEAD;
        let spare = self
            .lineage()
            .find_map(|zone| zone.supply.borrow_mut().spare.regular.take_fit(room, SEARCH_DEPTH));
        let mut supply = self.supply.borrow_mut();
        let Spare { oversized, next_bytes, .. } = &mut supply.spare;
        if let Some(segment) = spare.or_else(|| oversized.take_fit(room, SEARCH_DEPTH)) {
            return Ok(segment);
        }
        let is_oversized = least > self.options.max_segment;
        let least = if is_oversized { least } else { least.next_power_of_two().max(SMALLEST) };
        let wanted = least.max(*next_bytes);
        drop(supply);

        let segment = self.options.acquire(wanted).or_else(|_| {
            self.trim();
            self.options.acquire(least)
        })?;
        if !is_oversized {
            let doubled = segment.bytes().saturating_mul(2);
            self.supply.borrow_mut().spare.next_bytes = doubled.min(self.options.max_segment);
        }
        Ok(segment)
    }

    /// Gives back the memory that a [`reset`](Self::reset) or a [scope](Self::scope) has kept.
    pub fn trim(&self) {
        for zone in self.lineage() {
            let spare = zone.supply.borrow_mut().spare.take_all();
            // SAFETY: they are that zone's, and hold nothing.
            unsafe { zone.options.release(spare) };
        }
    }

    /// Makes every segment spare, the oldest and so the smallest last. The oversized ones
    /// that were spare already are given back, if any other has been needed or the round ends.
    ///
    /// # Safety
    ///
    /// No object is used again.
    pub(super) unsafe fn empty_segments(&mut self, ending: Ending) {
        // Its records are in the segments.
        self.destructors.forget();
        let supply = self.supply.get_mut();
        let mut unneeded = core::mem::take(&mut supply.spare.oversized);
        let mut oldest_first = Segments::new();
        while let Some(segment) = supply.filled.pop() {
            oldest_first.push(segment);
        }
        while let Some(segment) = oldest_first.pop() {
            if segment.bytes() > self.options.max_segment {
                supply.spare.oversized.push(segment);
            } else {
                supply.spare.regular.push(segment);
            }
        }
        (supply.window_start, supply.used_before) = (Self::NOWHERE.get(), 0);
        self.cursor.set(NonNull::without_provenance(Self::NOWHERE));
        self.end.set(Self::NOWHERE.get());
        if ending == Ending::Scope && supply.spare.oversized.bytes() == 0 {
            supply.spare.oversized.push_all(&mut unneeded);
        }
        // SAFETY: they are this zone's, and hold nothing.
        unsafe { self.options.release(unneeded) };
    }

    /// How much memory the zone has, and what has become of it.
    pub fn stats(&self) -> ZoneStats {
        let supply = self.supply.borrow();
        let used_bytes = supply.used_before + self.cursor.get().addr().get() - supply.window_start;
        let spare = supply.spare.regular.bytes() + supply.spare.oversized.bytes();
        let in_use = supply.filled.bytes() + self.borrowed_bytes;
        ZoneStats {
            used_bytes,
            reserved_bytes: in_use + spare - self.lent_bytes.get(),
            wasted_bytes: in_use - self.lent_bytes.get() - used_bytes - self.available(),
        }
    }
}
