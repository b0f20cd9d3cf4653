//! The arena: a zone whose borrows are checked at run time, after Go's proposal.

mod borrow;
mod error;
mod handle;

use core::alloc::Layout;
use core::cell::{Cell, UnsafeCell};
use core::fmt;
use core::marker::PhantomData;
use core::num::NonZero;
use core::ptr::NonNull;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use borrow::Loans;
pub use borrow::{Ref, RefMut};
pub use error::ArenaError;
pub use handle::Handle;

use crate::error::OrPanic;
use crate::{Zone, ZoneBuilder, ZoneError, ZoneStats};

/// Memory that is freed all at once, for data whose lifetime the borrow checker cannot follow.
///
/// Objects are named by [`Handle`]s, which are `Copy` and have no lifetime. After
/// [`free`](Self::free), any use of the arena or of one of its handles is refused before anything
/// is read: in release builds too, and however often the memory has been reused.
///
/// ```
/// use sump_zone::{Arena, ArenaError};
///
/// let arena = Arena::new();
/// let names = arena.alloc(vec![String::from("request")]);
/// arena.get_mut(names).push("reply".into());
/// assert_eq!(arena.get(names).len(), 2);
///
/// arena.free();
/// assert_eq!(arena.try_get(names).err(), Some(ArenaError::Freed));
/// ```
///
/// An arena belongs to one thread, since its objects may be of any type. Dropping it frees it.
///
/// # Panics
///
/// Each method panics with the [`ArenaError`] that its `try_` twin would return.
pub struct Arena {
    /// Replaced by `free` alone, when there are no `builders`.
    zone: UnsafeCell<Zone>,
    number: NonZero<usize>,
    loans: Cell<Loans>,
    is_freed: Cell<bool>,
    /// The allocations in progress, which may run code of the user's.
    builders: Cell<usize>,
    not_send: PhantomData<*mut ()>,
}

impl ZoneBuilder {
    /// Makes an [`Arena`] with these options.
    pub fn build_arena(self) -> Arena {
        static NEXT: AtomicUsize = AtomicUsize::new(1);
        let number = NEXT.fetch_update(Relaxed, Relaxed, |number| number.checked_add(1));
        let number = number.ok().and_then(NonZero::new).expect("the process has run out of arenas");
        Arena {
            zone: UnsafeCell::new(self.build()),
            number,
            loans: Cell::new(Loans::none(number)),
            is_freed: Cell::new(false),
            builders: Cell::new(0),
            not_send: PhantomData,
        }
    }
}

impl Arena {
    /// An empty arena. With `std`, all such arenas pass their memory on through one pool.
    ///
    /// [`ZoneBuilder::build_arena`] makes one with a name, accounts or a limit.
    pub fn new() -> Arena {
        let options = Zone::builder().name("arena");
        #[cfg(feature = "std")]
        let options = {
            use crate::AccountingAllocator;
            static POOL: std::sync::OnceLock<AccountingAllocator> = std::sync::OnceLock::new();
            options.allocator(POOL.get_or_init(AccountingAllocator::new))
        };
        options.build_arena()
    }

    /// Moves `value` into the arena. Its destructor runs when the arena is freed.
    #[inline(always)]
    #[track_caller]
    pub fn alloc<T: 'static>(&self, value: T) -> Handle<T> {
        self.try_alloc(value).or_panic()
    }

    /// The fallible [`alloc`](Self::alloc). On an error `value` is dropped.
    #[inline(always)]
    pub fn try_alloc<T: 'static>(&self, value: T) -> Result<Handle<T>, ArenaError> {
        if core::mem::needs_drop::<T>() {
            // SAFETY: an arena stays on its thread.
            return self.build(|zone| unsafe { zone.adopt(value) });
        }
        // A value of no size takes a byte, so that its handle equals no other.
        let layout = Layout::from_size_align(size_of::<T>().max(1), align_of::<T>());
        let place = self.allocate(layout.map_err(|_| ZoneError::Overflow)?)?.cast();
        // SAFETY: the memory is new, and for a `T`.
        unsafe { place.write(value) };
        Ok(self.handle(place))
    }

    /// A slice of what `element` makes of each index below `len`.
    #[inline]
    #[track_caller]
    pub fn alloc_slice_with<T: 'static>(
        &self,
        len: usize,
        element: impl FnMut(usize) -> T,
    ) -> Handle<[T]> {
        self.try_alloc_slice_with(len, element).or_panic()
    }

    /// The fallible [`alloc_slice_with`](Self::alloc_slice_with).
    #[inline]
    pub fn try_alloc_slice_with<T: 'static>(
        &self,
        len: usize,
        element: impl FnMut(usize) -> T,
    ) -> Result<Handle<[T]>, ArenaError> {
        // SAFETY: an arena stays on its thread, and is not freed while it builds.
        self.build(|zone| unsafe { zone.adopt_each(len, element) })
    }

    /// A copy of `text`.
    #[inline]
    #[track_caller]
    pub fn alloc_str(&self, text: &str) -> Handle<str> {
        self.try_alloc_str(text).or_panic()
    }

    /// The fallible [`alloc_str`](Self::alloc_str).
    #[inline]
    pub fn try_alloc_str(&self, text: &str) -> Result<Handle<str>, ArenaError> {
        let first = self.allocate(Layout::for_value(text))?;
        // SAFETY: the memory is new, and its bytes become a copy of a string's.
        unsafe {
            first.as_ptr().copy_from_nonoverlapping(text.as_ptr(), text.len());
            let bytes = NonNull::slice_from_raw_parts(first, text.len()).as_mut();
            Ok(self.handle(core::str::from_utf8_unchecked_mut(bytes).into()))
        }
    }

    /// Zeroed bytes with the size and alignment of `layout`.
    #[inline]
    #[track_caller]
    pub fn alloc_layout(&self, layout: Layout) -> Handle<[u8]> {
        self.try_alloc_layout(layout).or_panic()
    }

    /// The fallible [`alloc_layout`](Self::alloc_layout).
    #[inline]
    pub fn try_alloc_layout(&self, layout: Layout) -> Result<Handle<[u8]>, ArenaError> {
        let block = self.allocate(layout)?;
        // SAFETY: the block is new, and has this size.
        unsafe { block.write_bytes(0, layout.size()) };
        Ok(self.handle(NonNull::slice_from_raw_parts(block, layout.size())))
    }

    /// Destroys every object, the newest first, and gives the memory up for reuse. The arena cannot
    /// be used again, by those destructors either. If one panics the others still run.
    ///
    /// # Panics
    ///
    /// If the arena has been freed already, or an object is borrowed.
    #[track_caller]
    pub fn free(&self) {
        self.try_free().or_panic();
    }

    /// The fallible [`free`](Self::free).
    pub fn try_free(&self) -> Result<(), ArenaError> {
        if self.builders.get() > 0 {
            return Err(ArenaError::Borrowed);
        }
        self.close(self.number)?;
        self.is_freed.set(true);
        // SAFETY: nothing refers to the zone or to an object, and nothing can from here on.
        drop(unsafe { self.zone.get().replace(Zone::new()) });
        Ok(())
    }

    /// Whether [`free`](Self::free) has been called.
    pub fn is_freed(&self) -> bool {
        self.is_freed.get()
    }

    /// How much memory the arena has, and what has become of it.
    pub fn stats(&self) -> ZoneStats {
        // SAFETY: no code of the user's runs, so the zone is not replaced meanwhile.
        unsafe { &*self.zone.get() }.stats()
    }

    /// A freed arena's zone has no segment, so the zone's one comparison checks for that too, unless
    /// no bytes are wanted.
    #[inline(always)]
    fn allocate(&self, layout: Layout) -> Result<NonNull<u8>, ArenaError> {
        // SAFETY: no code of the user's runs, so the zone is not replaced meanwhile.
        let zone = unsafe { &*self.zone.get() };
        let block = if layout.size() > 0 { zone.bump(layout) } else { None };
        block.map_or_else(|| self.allocate_slowly(layout), Ok)
    }

    #[cold]
    #[inline(never)]
    fn allocate_slowly(&self, layout: Layout) -> Result<NonNull<u8>, ArenaError> {
        Ok(self.build(|zone| zone.try_alloc_layout(layout))?.pointer)
    }

    /// Allocates in a way that may run code of the user's.
    #[inline(always)]
    fn build<T: ?Sized>(
        &self,
        allocate: impl FnOnce(&Zone) -> Result<NonNull<T>, ZoneError>,
    ) -> Result<Handle<T>, ArenaError> {
        if self.is_freed.get() {
            return Err(ArenaError::Freed);
        }
        let _hold = Hold::new(&self.builders);
        // SAFETY: the hold keeps the zone from being replaced.
        Ok(self.handle(allocate(unsafe { &*self.zone.get() })?))
    }

    #[inline(always)]
    fn handle<T: ?Sized>(&self, pointer: NonNull<T>) -> Handle<T> {
        Handle { pointer, arena: self.number, invariant: PhantomData }
    }
}

/// Counts itself for as long as it lives.
struct Hold<'a>(&'a Cell<usize>);

impl<'a> Hold<'a> {
    #[inline(always)]
    fn new(count: &'a Cell<usize>) -> Self {
        count.set(count.get() + 1);
        Hold(count)
    }
}

impl Drop for Hold<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.set(self.0.get() - 1);
    }
}

impl Default for Arena {
    fn default() -> Self {
        Arena::new()
    }
}

impl fmt::Debug for Arena {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut arena = f.debug_struct("Arena");
        arena
            .field("number", &self.number)
            .field("is_freed", &self.is_freed())
            .finish_non_exhaustive()
    }
}
