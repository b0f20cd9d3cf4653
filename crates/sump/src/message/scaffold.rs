//! Allocating a graph first and filling it in later, which is how a cycle of fixed edges is built.
//!
//! A collector may walk over new objects and follow their edges, whether they are reachable or
//! not. So the graph joins the heap whole or not at all: unless the scaffold is committed, the
//! values written so far are destroyed, and all of the objects become padding. No safepoint can
//! come in between, since the scaffold has the brand.

use sump_core::gc::FirstPanic;
use sump_core::object::{Descriptor, Object};
use sump_core::space::Region;

use crate::{AllocError, Mutator};

/// Objects that have their addresses and headers, and are given their values in order.
pub(crate) struct Scaffold<'gc> {
    m: Mutator<'gc>,
    objects: Vec<Object>,
    filled: usize,
    /// How many of the objects have one.
    destructors: usize,
}

impl<'gc> Scaffold<'gc> {
    /// Reserves an object for each descriptor and length. If they and `extra_bytes` do not all fit
    /// within the limit, it reserves none.
    #[inline]
    pub fn new(
        m: Mutator<'gc>,
        plans: impl ExactSizeIterator<Item = (&'static Descriptor, usize)> + Clone,
        extra_bytes: usize,
    ) -> Result<Self, AllocError> {
        let bytes = plans.clone().try_fold(extra_bytes, |bytes, (descriptor, length)| {
            let footprint = descriptor.footprint(length).ok_or(AllocError::OVERFLOW)?;
            Ok(bytes.saturating_add(footprint.padded()))
        })?;
        m.state().check_room(bytes)?;

        let mut scaffold = Scaffold::empty(m);
        let has_room = scaffold.objects.try_reserve_exact(plans.len()).is_ok();
        m.state().reserve_in_list(has_room, plans.len() * size_of::<Object>())?;
        for (descriptor, length) in plans {
            scaffold.reserve(descriptor, length)?;
        }
        Scaffold::prepare_commit(m, [&scaffold])?;
        Ok(scaffold)
    }

    #[inline]
    pub fn empty(m: Mutator<'gc>) -> Self {
        Scaffold { m, objects: Vec::new(), filled: 0, destructors: 0 }
    }

    /// Reserves one more object.
    #[inline(always)]
    pub fn reserve(
        &mut self,
        descriptor: &'static Descriptor,
        length: usize,
    ) -> Result<Object, AllocError> {
        let footprint = descriptor.footprint(length).ok_or(AllocError::OVERFLOW)?;
        let has_room = self.objects.try_reserve(1).is_ok();
        self.m.state().reserve_in_list(has_room, size_of_val(&*self.objects))?;
        let object = self.m.state().reserve(footprint)?;
        // SAFETY: the memory is for this footprint.
        unsafe { object.initialize(descriptor, length) };
        self.objects.push(object);
        self.destructors += usize::from(descriptor.destroy.is_some());
        Ok(object)
    }

    #[inline]
    pub fn get(&self, number: usize) -> Option<Object> {
        self.objects.get(number).copied()
    }

    /// How many objects have been reserved, which is the number of the next.
    #[inline]
    pub fn reserved(&self) -> usize {
        self.objects.len()
    }

    /// How many have their values, which is the number of the next to be filled.
    #[inline]
    pub fn filled(&self) -> usize {
        self.filled
    }

    #[inline]
    pub fn object(&self, number: usize) -> Object {
        self.objects[number]
    }

    /// Notes that the first object that lacked a value has one now.
    ///
    /// # Safety
    ///
    /// The value is valid for its descriptor, once the scaffold's other objects are. Nothing but
    /// those objects holds an edge to it before the commit.
    #[inline]
    pub unsafe fn note_filled(&mut self) {
        self.filled += 1;
    }

    /// Makes the room in the heap's list of destructors that these scaffolds' commits will take.
    #[inline]
    pub fn prepare_commit<const N: usize>(
        m: Mutator<'gc>,
        scaffolds: [&Self; N],
    ) -> Result<(), AllocError> {
        let count: usize = scaffolds.iter().map(|scaffold| scaffold.destructors).sum();
        let has_room = count == 0 || m.state().destructors.reserve_many(count);
        m.state().reserve_in_list(has_room, count * size_of::<Object>())
    }

    /// Hands the objects, which are all filled, over to the heap.
    #[inline]
    pub fn commit(mut self) -> Mutator<'gc> {
        assert_eq!(self.filled, self.objects.len(), "every object has its value");
        if self.destructors == 0 {
            self.objects.clear();
        }
        for object in self.objects.drain(..) {
            // SAFETY: the object is whole, and new.
            unsafe {
                if object.header().descriptor().destroy.is_some() {
                    self.m.state().destructors.register(object);
                }
            }
        }
        self.m
    }
}

impl Drop for Scaffold<'_> {
    fn drop(&mut self) {
        let panic = FirstPanic::default();
        for (number, &object) in self.objects.iter().enumerate() {
            // SAFETY: no one else has the object, and no destructor follows an edge.
            unsafe {
                let header = object.header();
                if let Some(destroy) = header.descriptor().destroy.filter(|_| number < self.filled)
                {
                    panic.catch(|| destroy(object));
                }
                Region::around(object, object.footprint(header)).pad();
            }
        }
        panic.resume();
    }
}
