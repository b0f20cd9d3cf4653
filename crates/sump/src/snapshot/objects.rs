use std::fmt;

use sump_core::gc::LiveSet;
use sump_core::object::{Depth, Object, Plain};

use crate::pointer::Invariant;
use crate::{Gc, Mutator, Trace};

/// The objects that were reachable when [`Heap::walk`](crate::Heap::walk) began, in no set order.
pub struct LiveObjects<'gc> {
    set: LiveSet,
    brand: Invariant<'gc>,
}

/// Calls `work` with the live objects of `m`'s heap.
///
/// # Safety
///
/// The heap is [ready to be walked](crate::heap::HeapState::prepare_walk).
pub(crate) unsafe fn with_live_objects<'gc, R>(
    m: Mutator<'gc>,
    work: impl FnOnce(Mutator<'gc>, &LiveObjects<'gc>) -> R,
) -> R {
    // SAFETY: the caller's promise, and the brand ends before the next safepoint.
    let set = unsafe {
        let roots = m.state().roots.entries(|_| true).into_iter().map(|root| root.target);
        LiveSet::reachable_from(roots, Depth::Edges, |_, _, _| {})
    };
    work(m, &LiveObjects { set, brand: Default::default() })
}

impl<'gc> LiveObjects<'gc> {
    /// The number of objects.
    pub fn len(&self) -> usize {
        self.set.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.set.is_empty()
    }

    /// Every object, sump's own too, such as the buffer of a `GcVec`.
    pub fn iter(&self) -> impl Iterator<Item = AnyGc<'gc>> {
        self.set.iter().map(|object| AnyGc { object, brand: self.brand })
    }

    /// The objects that were allocated as a `T`.
    pub fn of_type<T: Trace<'gc> + 'gc>(&self) -> impl Iterator<Item = Gc<'gc, T>> {
        self.iter().filter_map(AnyGc::downcast)
    }
}

/// A pointer to an object of any type.
#[derive(Clone, Copy)]
pub struct AnyGc<'gc> {
    object: Object,
    brand: Invariant<'gc>,
}

impl<'gc> AnyGc<'gc> {
    /// # Safety
    ///
    /// The object is alive, in the heap branded `'gc`.
    #[inline]
    pub(crate) unsafe fn new(object: Object) -> Self {
        AnyGc { object, brand: Default::default() }
    }

    /// The type's name, as [`std::any::type_name`] gives it.
    pub fn type_name(self) -> &'static str {
        // SAFETY: the object is alive.
        unsafe { self.object.header().descriptor() }.name()
    }

    /// The bytes that the object was allocated with, its header included.
    pub fn size(self) -> usize {
        // SAFETY: the object is alive.
        unsafe { self.object.allocated_bytes() }
    }

    /// The object, if it was allocated as a `T`.
    #[inline]
    pub fn downcast<T: Trace<'gc>>(self) -> Option<Gc<'gc, T>> {
        // SAFETY: the object is alive, and every lifetime in its type is this brand or `'static`.
        unsafe {
            let is_match = self.object.header().descriptor().is::<Plain<T>>();
            is_match.then(|| Gc::from_raw(self.object.value().cast()))
        }
    }
}

impl fmt::Debug for LiveObjects<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LiveObjects").field("len", &self.len()).finish()
    }
}

impl fmt::Debug for AnyGc<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Gc<{}>({:p})", self.type_name(), self.object.value())
    }
}
