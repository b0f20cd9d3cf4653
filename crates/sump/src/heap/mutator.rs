use std::fmt;
use std::marker::PhantomData;
use std::ptr::NonNull;

use sump_core::object::{Descriptor, Plain, Shape, is_suspect};
use sump_core::space::Region;

use super::error::Refusal;
use super::{AllocError, HeapState, OrPanic};
use crate::pointer::Invariant;
use crate::{Gc, Trace};

/// The right to allocate in a heap and to change its objects, during one
/// [`Heap::mutate`](crate::Heap::mutate) call.
///
/// `'gc` is a *brand*: a lifetime that no other call has. It ties each pointer to this call, so a
/// pointer cannot outlive the call, reach another heap or cross a thread.
#[derive(Clone, Copy)]
pub struct Mutator<'gc> {
    state: &'gc HeapState,
    brand: Invariant<'gc>,
}

impl<'gc> Mutator<'gc> {
    /// # Safety
    ///
    /// No other heap's mutator has this brand, and it ends before the heap's next safepoint.
    #[inline(always)]
    pub(super) unsafe fn new(state: &'gc HeapState) -> Self {
        Mutator { state, brand: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn state(self) -> &'gc HeapState {
        self.state
    }

    /// Moves `value` into the heap. This never collects.
    ///
    /// # Panics
    ///
    /// Past the heap's limit, or if the system is out of memory.
    #[inline(always)]
    #[track_caller]
    pub fn alloc<T: Trace<'gc>>(self, value: T) -> Gc<'gc, T> {
        self.try_alloc(value).or_panic()
    }

    /// The fallible [`alloc`](Self::alloc). On an error `value` is dropped.
    #[inline(always)]
    pub fn try_alloc<T: Trace<'gc>>(self, value: T) -> Result<Gc<'gc, T>, AllocError> {
        // SAFETY: the place is for a `T`, and is given one.
        unsafe {
            let place = self.allocate::<Plain<T>>(0, |place| place.cast().write(value))?;
            Ok(Gc::from_raw(place.cast()))
        }
    }

    /// Whether the heap has work for the next safepoint. A long loop should ask now and then, and
    /// leave `mutate` if so. It costs one load.
    #[inline(always)]
    pub fn safepoint_due(self) -> bool {
        self.state.is_due()
    }

    /// Has the next safepoint collect as [`Heap::collect`](crate::Heap::collect) does.
    pub fn request_collection(self) {
        self.state.request_collection();
    }

    /// Allocates an object of shape `S`, and returns its value. If `initialize` unwinds, the
    /// memory becomes padding, because a collector may walk over dead objects too.
    ///
    /// # Safety
    ///
    /// `initialize` writes a valid value of that shape and length, whose edges have this brand.
    #[inline(always)]
    pub(crate) unsafe fn allocate<S: Shape>(
        self,
        length: usize,
        initialize: impl FnOnce(NonNull<u8>),
    ) -> Result<NonNull<u8>, AllocError> {
        let descriptor = Descriptor::of::<S>();
        let footprint = descriptor.footprint(length).ok_or(AllocError(Refusal::Layout))?;
        if S::NEEDS_DROP {
            self.state.reserve_in_list(self.state.destructors.reserve(), footprint.bytes())?;
        }
        let object = self.state.reserve(footprint)?;
        // SAFETY: the memory is for this footprint, and is listed only once it is whole.
        unsafe {
            object.initialize(descriptor, length);
            let unfinished = PadOnUnwind(Region::around(object, footprint));
            initialize(object.value());
            std::mem::forget(unfinished);
            if S::NEEDS_DROP {
                self.state.destructors.register(object);
            }
        }
        // SAFETY: objects are aligned to words. This spares a new pointer the load barrier's test.
        unsafe { std::hint::assert_unchecked(!is_suspect(object.value().as_ptr())) };
        Ok(object.value())
    }
}

struct PadOnUnwind(Region);

impl Drop for PadOnUnwind {
    fn drop(&mut self) {
        // SAFETY: no pointer to the unfinished object has been given out.
        unsafe { self.0.pad() }
    }
}

impl fmt::Debug for Mutator<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mutator").finish_non_exhaustive()
    }
}
