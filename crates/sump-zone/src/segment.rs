//! The pieces of memory that zones bump through, and lists that are threaded through them.

use core::alloc::Layout;
use core::ptr::NonNull;

use allocator_api2::alloc::Allocator;

use crate::ZoneError;

/// The size of a zone's first segment.
pub(crate) const SMALLEST: usize = 8 << 10;

#[repr(align(16))]
struct Header {
    next: Option<Segment>,
    bytes: usize,
}

/// Owns a block of memory that starts with a [`Header`]. Dropping one leaks it.
#[must_use]
pub(crate) struct Segment(NonNull<Header>);

// SAFETY: it is the only handle to plain memory.
unsafe impl Send for Segment {}

impl Segment {
    pub const OVERHEAD: usize = size_of::<Header>();
    pub const ALIGN: usize = align_of::<Header>();

    /// A segment of `bytes`, which are more than the overhead.
    pub fn allocate(from: &dyn Allocator, bytes: usize) -> Result<Segment, ZoneError> {
        let layout =
            Layout::from_size_align(bytes, Self::ALIGN).map_err(|_| ZoneError::Overflow)?;
        let header = from.allocate(layout).map_err(|_| ZoneError::OutOfMemory { bytes })?.cast();
        // SAFETY: the block has room for a header.
        unsafe { header.write(Header { next: None, bytes }) };
        Ok(Segment(header))
    }

    /// # Safety
    ///
    /// The segment came from this allocator, and nothing in it is used again.
    pub unsafe fn deallocate(self, from: &dyn Allocator) {
        // SAFETY: the caller's promise, and `allocate` has checked the layout.
        unsafe {
            from.deallocate(
                self.0.cast(),
                Layout::from_size_align_unchecked(self.bytes(), Self::ALIGN),
            )
        }
    }

    /// The size, overhead included.
    pub fn bytes(&self) -> usize {
        // SAFETY: the handle owns the header.
        unsafe { self.0.as_ref() }.bytes
    }

    /// The bytes that objects can take.
    pub fn room(&self) -> usize {
        self.bytes() - Self::OVERHEAD
    }

    /// The first of those.
    pub fn start(&self) -> NonNull<u8> {
        // SAFETY: they follow the header.
        unsafe { self.0.add(1) }.cast()
    }

    fn next(&mut self) -> &mut Option<Segment> {
        // SAFETY: the handle owns the header.
        &mut unsafe { self.0.as_mut() }.next
    }
}

/// A stack of segments, which needs no memory of its own.
#[derive(Default)]
pub(crate) struct Segments {
    top: Option<Segment>,
    bytes: usize,
}

impl Segments {
    pub const fn new() -> Self {
        Segments { top: None, bytes: 0 }
    }

    /// The size of them all.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn push(&mut self, mut segment: Segment) {
        self.bytes += segment.bytes();
        *segment.next() = self.top.take();
        self.top = Some(segment);
    }

    pub fn pop(&mut self) -> Option<Segment> {
        self.take_fit(0, 1)
    }

    /// Takes the first of the top `depth` segments that has `room`.
    pub fn take_fit(&mut self, room: usize, depth: usize) -> Option<Segment> {
        let mut link = &mut self.top;
        for _ in 0..depth {
            if let Some(mut segment) = link.take_if(|segment| segment.room() >= room) {
                *link = segment.next().take();
                self.bytes -= segment.bytes();
                return Some(segment);
            }
            link = link.as_mut()?.next();
        }
        None
    }

    /// Moves all of `other` on top, in some order.
    pub fn push_all(&mut self, other: &mut Segments) {
        if self.top.is_none() {
            return core::mem::swap(self, other);
        }
        core::iter::from_fn(|| other.pop()).for_each(|segment| self.push(segment));
    }
}
