//! From a message to a heap.
//!
//! Whatever the heap may refuse is asked for first, so reading a value cannot fail. It can panic,
//! in a `Clone` or a `Hash` of the program's, and the scaffold then takes every object away again.

use std::any::Any;
use std::mem::{MaybeUninit, transmute};
use std::ptr::NonNull;
use std::{fmt, slice};

use sump_core::object::Object;

use super::scaffold::Scaffold;
use super::tape::Reader;
use super::target::Blueprint;
use super::{Graph, Pack, Portable};
use crate::pointer::redirected;
use crate::shape::write_each;
use crate::{AllocError, External, Gc, Mutator};

type Task<'a, 'gc> = Box<dyn FnOnce(Mutator<'gc>) + 'a>;

/// A message that is being read. See [`Pack`].
pub struct Unpacker<'a, 'gc> {
    blueprints: &'a [Blueprint],
    scaffold: Scaffold<'gc>,
    tape: Reader<'a>,
    attachments: slice::Iter<'a, Box<dyn Any + Send + Sync>>,
    weak_targets: slice::Iter<'a, Option<usize>>,
    /// What has been charged to the heap, and not yet given to an object.
    external: Option<External>,
    tasks: Vec<Task<'a, 'gc>>,
}

impl<'a, 'gc> Unpacker<'a, 'gc> {
    #[inline]
    pub(super) fn new(m: Mutator<'gc>, graph: &'a Graph) -> Result<Self, AllocError> {
        let (mut tasks, weak_cells) = (Vec::new(), graph.weak_targets.len());
        if weak_cells > 0 {
            let has_room =
                m.state().weak.reserve_many(weak_cells) && tasks.try_reserve(weak_cells).is_ok();
            m.state().reserve_in_list(has_room, weak_cells * size_of::<Task>())?;
        }
        let plans = graph.objects.iter().map(|object| (object.descriptor, object.length));
        let scaffold = Scaffold::new(m, plans, graph.external_bytes.unwrap_or(0))?;
        Ok(Unpacker {
            blueprints: &graph.objects,
            scaffold,
            tape: graph.tape.reader(),
            attachments: graph.attachments.iter(),
            weak_targets: graph.weak_targets.iter(),
            external: graph.external_bytes.map(|bytes| External::try_new(m, bytes)).transpose()?,
            tasks,
        })
    }

    /// Fills every object, and returns the first.
    pub(super) fn finish(mut self) -> Object {
        for (number, &Blueprint { length, methods, .. }) in self.blueprints.iter().enumerate() {
            // SAFETY: the object was reserved for this blueprint, whose value is the next. Its
            // edges are to the scaffold's objects.
            unsafe {
                (methods.fill)(self.scaffold.object(number).value(), length, &mut self);
                self.scaffold.note_filled();
            }
        }
        let first = self.scaffold.object(0);
        let m = self.scaffold.commit();
        self.tasks.into_iter().for_each(|task| task(m));
        first
    }

    /// Has `task` run once every object is whole, and never if that does not come about.
    ///
    /// # Safety
    ///
    /// The task borrows nothing: its only lifetime is the brand.
    pub(crate) unsafe fn once_whole(&mut self, task: impl FnOnce(Mutator<'gc>)) {
        // SAFETY: the unpacker does not outlive its brand.
        self.tasks.push(unsafe { transmute::<Task<'_, 'gc>, Task<'a, 'gc>>(Box::new(task)) });
    }

    /// # Safety
    ///
    /// The next thing in the message is an edge of this type.
    #[inline]
    pub(super) unsafe fn edge<T: ?Sized>(&mut self) -> Gc<'gc, T> {
        // SAFETY: the caller's promise. `Pack` lets no one follow the edge until it is whole.
        unsafe {
            let pointer: NonNull<T> = self.verbatim();
            let target = self.scaffold.object(pointer.addr().get() - 1);
            Gc::from_raw(redirected(pointer, target.value()))
        }
    }

    /// The copy of a weak edge's target, if that was packed.
    pub(crate) fn weak_target(&mut self) -> Option<Object> {
        let number = self.weak_targets.next().expect("the message has the weak edge");
        number.map(|number| self.scaffold.object(number))
    }

    /// # Safety
    ///
    /// The next thing on the tape is a `T`.
    #[inline]
    pub(crate) unsafe fn verbatim<T: Copy>(&mut self) -> T {
        let mut value = MaybeUninit::uninit();
        // SAFETY: the caller's promise.
        unsafe {
            self.tape.read(value.as_mut_ptr(), 1);
            value.assume_init()
        }
    }

    /// Writes `count` values from `first` on, or none if it unwinds.
    ///
    /// # Safety
    ///
    /// They are the next things in the message, and there is room for them.
    #[inline]
    pub(crate) unsafe fn elements<T: Pack<'gc>>(&mut self, first: *mut T, count: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            if T::IS_VERBATIM {
                self.tape.read(first, count);
            } else {
                write_each(first, count, |_| T::unpack(self));
            }
        }
    }

    /// The next value that is kept beside the tape.
    #[inline]
    pub(super) fn attached<T: Portable>(&mut self) -> &'a T {
        let attachment = self.attachments.next().and_then(|any| any.downcast_ref());
        attachment.expect("values are unpacked in the order in which they were packed")
    }

    /// For the derive: makes a field that is not traced.
    #[doc(hidden)]
    #[inline]
    pub fn __cloned<T: Portable>(&mut self) -> T {
        self.attached::<T>().clone()
    }

    /// Takes `bytes` of what the heap has been charged for.
    #[inline]
    pub(super) fn external(&mut self, bytes: usize) -> External {
        self.external.as_ref().expect("the message has external bytes").split_off(bytes)
    }
}

impl fmt::Debug for Unpacker<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Unpacker").finish_non_exhaustive()
    }
}
