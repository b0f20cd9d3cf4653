//! Changing the size of a block, and the zone as an [`Allocator`].

use core::alloc::Layout;
use core::ptr::NonNull;

use allocator_api2::alloc::{AllocError, Allocator};

use super::{Zone, whole_grains};

impl Zone {
    /// Changes a block's size where it is, if it is the last one and there is room.
    ///
    /// # Safety
    ///
    /// The block is this zone's, and has `old` bytes. Those past `new` are not used again.
    #[inline(always)]
    pub(crate) unsafe fn resize_last(
        &self,
        block: NonNull<u8>,
        old: usize,
        new: usize,
    ) -> Option<NonNull<u8>> {
        let (old, new, cursor) = (whole_grains(old), whole_grains(new), self.cursor.get());
        // An empty block may have any address. Any other that ends at the cursor is in the same
        // segment, because a segment starts with its header.
        let is_last = old > 0 && block.addr().get() + old == cursor.addr().get();
        if !is_last || new > old && new - old > self.available() {
            return None;
        }
        // SAFETY: the block and the free bytes after it are in the cursor's segment. The pointer
        // that came in may cover only the old size.
        unsafe {
            let block = cursor.sub(old);
            self.cursor.set(block.add(new));
            Some(block)
        }
    }

    /// Gives a block a new layout, and keeps the bytes that both cover. On an error it is unchanged.
    ///
    /// # Safety
    ///
    /// The block is this zone's, and has the layout `old`. After a success only the result is used.
    #[inline]
    pub(crate) unsafe fn reallocate(
        &self,
        block: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Option<NonNull<u8>> {
        // SAFETY: the caller's promise, and a new block overlaps no other.
        unsafe {
            if block.addr().get().is_multiple_of(new.align()) {
                if let Some(resized) = self.resize_last(block, old.size(), new.size()) {
                    return Some(resized);
                }
                if new.size() <= old.size() {
                    return Some(block);
                }
            }
            let moved = self.allocate(new)?;
            block.copy_to_nonoverlapping(moved, old.size().min(new.size()));
            Some(moved)
        }
    }
}

/// Freeing or resizing the last block moves the cursor. Any other block stays until the reset.
// SAFETY: a block stays valid for as long as the zone is borrowed.
unsafe impl Allocator for &Zone {
    #[inline(always)]
    fn allocate(&self, layout: Layout) -> Result<NonNull<[u8]>, AllocError> {
        sized(Zone::allocate(self, layout), layout)
    }

    #[inline]
    unsafe fn deallocate(&self, block: NonNull<u8>, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { self.resize_last(block, layout.size(), 0) };
    }

    #[inline]
    unsafe fn grow(&self, block: NonNull<u8>, old: Layout, new: Layout) -> Block {
        // SAFETY: the caller's promise.
        sized(unsafe { self.reallocate(block, old, new) }, new)
    }

    #[inline]
    unsafe fn shrink(&self, block: NonNull<u8>, old: Layout, new: Layout) -> Block {
        // SAFETY: the caller's promise.
        sized(unsafe { self.reallocate(block, old, new) }, new)
    }
}

type Block = Result<NonNull<[u8]>, AllocError>;

#[inline(always)]
fn sized(block: Option<NonNull<u8>>, layout: Layout) -> Block {
    Ok(NonNull::slice_from_raw_parts(block.ok_or(AllocError)?, layout.size()))
}
