//! `Save` for a vector. Its elements wait their turn as an object's value does, so nested vectors do
//! not recurse. Each vector reserves a buffer for itself, so a file cannot make two share one.

use sump_core::object::Object;

use super::buffer::Cards;
use super::{Buffer, GcVec};
use crate::startup::{Failed, Loader, Saver, impl_save};
use crate::{Gc, Member, Save};

impl_save! {
    [T: Save<'gc>] GcVec<'gc, T>,
    |schema| schema.container::<T>("GcVec"),
    |vec, saver| {
        saver.number(vec.len());
        // SAFETY: the object is a buffer of `T`.
        vec.holding(0).map_or(Ok(()), |buffer| unsafe {
            saver.defer(buffer.0.object(), save_buffer::<T>)
        })
    },
    |loader| match loader.count()? {
        0 => Ok(GcVec::new()),
        count => GcVec::load_elements(loader, count),
    }
}

impl<'gc, T: Save<'gc>> GcVec<'gc, T> {
    /// A vector that is not whole until its `count` elements have had their turn.
    #[inline]
    pub(in crate::cell) fn load_elements(
        loader: &mut Loader<'_, 'gc>,
        count: usize,
    ) -> Result<Self, Failed> {
        // SAFETY: the object will be a buffer of `T`.
        unsafe { Ok(Self::around(loader.buffer::<Cards<T>>(count, fill_buffer::<T>)?)) }
    }

    /// # Safety
    ///
    /// The object is a buffer of `T`. If it has another vector, this one only reads.
    unsafe fn around(buffer: Object) -> Self {
        // SAFETY: the caller's promise.
        GcVec { buffer: Member::new(unsafe { Gc::from_raw(buffer.value().cast()) }) }
    }
}

unsafe fn save_buffer<'gc, T: Save<'gc>>(
    saver: &mut Saver<'gc>,
    object: Object,
    _: usize,
) -> Result<(), Failed> {
    // SAFETY: the object is a buffer of `T`.
    let vec = unsafe { GcVec::<T>::around(object) };
    saver.each(vec.as_slice(saver.mutator()).iter(), T::save)
}

unsafe fn fill_buffer<'gc, T: Save<'gc>>(
    loader: &mut Loader<'_, 'gc>,
    object: Object,
) -> Result<(), Failed> {
    // SAFETY: the object was reserved as a buffer of `T`, whose capacity is its length.
    unsafe {
        let len = object.length();
        let buffer = Buffer::<T>::initialize(object.value(), len);
        loader.elements(buffer.element(0), len)?;
        buffer.set_len(len);
    }
    Ok(())
}
