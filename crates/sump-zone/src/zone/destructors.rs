//! The objects whose destructors a zone runs, in a list that is in the zone too.

use core::alloc::Layout;
use core::cell::Cell;
use core::ptr::NonNull;

use super::Zone;
use crate::ZoneError;
use crate::error::OrPanic;

struct Record {
    next: Option<NonNull<Record>>,
    first: NonNull<u8>,
    len: usize,
    destroy: unsafe fn(NonNull<u8>, usize),
}

/// The newest record first.
pub(super) struct Destructors(Cell<Option<NonNull<Record>>>);

impl Destructors {
    pub const fn new() -> Self {
        Destructors(Cell::new(None))
    }

    /// Destroys every object, the newest first, and returns the first panic.
    ///
    /// # Safety
    ///
    /// The objects are not used again.
    #[inline]
    pub unsafe fn run(&mut self) -> FirstPanic {
        let mut first_panic = None;
        while let Some(record) = self.0.get() {
            // SAFETY: the caller's promise, and an object leaves the list before it is destroyed.
            unsafe {
                let Record { next, first, len, destroy } = record.read();
                if len <= 1 {
                    self.0.set(next);
                }
                // One element at a time, since a second panic in a slice's destructor aborts.
                if let Some(last) = len.checked_sub(1) {
                    (*record.as_ptr()).len = last;
                    match unwinding::catch(|| destroy(first, last)) {
                        Some(panic) if first_panic.is_some() => unwinding::discard(panic),
                        panic => first_panic = first_panic.or(panic),
                    }
                }
            }
        }
        FirstPanic(first_panic)
    }

    /// Leaks the objects that a panic has kept [`run`](Self::run) from reaching.
    pub fn forget(&mut self) {
        self.0.set(None);
    }
}

/// Waits until the zone is in order again.
#[must_use]
pub(super) struct FirstPanic(Option<unwinding::Panic>);

impl FirstPanic {
    #[inline]
    pub fn resume(self) {
        self.0.into_iter().for_each(unwinding::resume);
    }
}

#[cfg(feature = "std")]
mod unwinding {
    use std::any::Any;
    use std::boxed::Box;
    use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

    pub type Panic = Box<dyn Any + Send>;

    pub fn catch(destructor: impl FnOnce()) -> Option<Panic> {
        catch_unwind(AssertUnwindSafe(destructor)).err()
    }

    /// A second panic would abort a thread that is unwinding already.
    pub fn resume(panic: Panic) {
        if !std::thread::panicking() {
            resume_unwind(panic);
        }
        discard(panic);
    }

    /// A payload's own destructor may panic too.
    pub fn discard(panic: Panic) {
        core::mem::forget(catch(|| drop(panic)));
    }
}

/// Without `std` a panic cannot be caught, so the other destructors wait for the next reset, or
/// never run if the zone or scope is ending.
#[cfg(not(feature = "std"))]
mod unwinding {
    pub type Panic = core::convert::Infallible;

    pub fn catch(destructor: impl FnOnce()) -> Option<Panic> {
        destructor();
        None
    }

    pub fn resume(_: Panic) {}

    pub fn discard(_: Panic) {}
}

/// # Safety
///
/// `first` is the start of values of `T`, and the one at `index` is not used again.
unsafe fn destroy<T>(first: NonNull<u8>, index: usize) {
    // SAFETY: the caller's promise.
    unsafe { first.cast::<T>().add(index).drop_in_place() }
}

impl Zone {
    /// Moves `value` into the zone, and runs its destructor when the zone is reset or dropped.
    ///
    /// Destructors run in the reverse order of allocation. The type is `'static` so that none can
    /// see an object that has gone, and `Send` because the zone is.
    #[inline]
    #[track_caller]
    pub fn alloc_with_drop<T: Send + 'static>(&self, value: T) -> &mut T {
        self.try_alloc_with_drop(value).or_panic()
    }

    /// The fallible [`alloc_with_drop`](Self::alloc_with_drop). On an error `value` is dropped.
    #[inline]
    #[expect(clippy::mut_from_ref, reason = "each call returns new memory")]
    pub fn try_alloc_with_drop<T: Send + 'static>(&self, value: T) -> Result<&mut T, ZoneError> {
        // SAFETY: the type is `Send`, and the object is new.
        unsafe { Ok(self.adopt(value)?.as_mut()) }
    }

    /// Moves a value into the zone, which will destroy it.
    ///
    /// # Safety
    ///
    /// `T` is `Send`, or the zone stays on this thread.
    #[inline(always)]
    pub(crate) unsafe fn adopt<T: 'static>(&self, value: T) -> Result<NonNull<T>, ZoneError> {
        let mut value = Some(value);
        // SAFETY: the caller's promise.
        Ok(unsafe { self.adopt_each(1, |_| value.take().expect("it is called once")) }?.cast())
    }

    /// The same for a slice. If `element` panics, those before it are destroyed with the zone.
    ///
    /// # Safety
    ///
    /// As for [`adopt`](Self::adopt), and the zone is not reset while `element` runs.
    #[inline(always)]
    pub(crate) unsafe fn adopt_each<T: 'static>(
        &self,
        len: usize,
        mut element: impl FnMut(usize) -> T,
    ) -> Result<NonNull<[T]>, ZoneError> {
        if !core::mem::needs_drop::<T>() {
            return self.try_alloc_slice_with(len, element).map(NonNull::from);
        }
        // One allocation, so that an error leaves the zone as it was.
        let whole =
            Layout::array::<T>(len).and_then(|values| Layout::new::<Record>().extend(values));
        let (layout, offset) = whole.map_err(|_| ZoneError::Overflow)?;
        let record = self.try_alloc_layout(layout)?.cast::<Record>();
        // SAFETY: the block has a record and then the values, of which the record covers those
        // that have been written.
        unsafe {
            let first = record.byte_add(offset).cast::<T>();
            let next = self.destructors.0.replace(Some(record));
            record.write(Record { next, first: first.cast(), len: 0, destroy: destroy::<T> });
            for index in 0..len {
                first.add(index).write(element(index));
                (*record.as_ptr()).len = index + 1;
            }
            Ok(NonNull::slice_from_raw_parts(first, len))
        }
    }
}
