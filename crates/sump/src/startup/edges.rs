//! `Save` for the pointers, and for what stands for memory outside the heap.

use super::{SaveTarget, impl_save};
use crate::shape::Measured;
use crate::{Bytes, External, Gc, Identity, Member, Thin};

impl_save! {
    [T: ?Sized + SaveTarget<'gc>] Gc<'gc, T>,
    |schema| schema.edge::<T>("Gc"),
    |edge, saver| T::save_edge(*edge, saver),
    |loader| T::load_edge(loader)
}

impl_save! {
    [T: ?Sized + SaveTarget<'gc>] Member<'gc, T>,
    |schema| schema.edge::<T>("Member"),
    |member, saver| Option::save(&member.get(), saver),
    |loader| loader.in_cell(Option::<Gc<T>>::load).map(Member::from)
}

impl_save! {
    [T: ?Sized + SaveTarget<'gc>] Identity<'gc, T>,
    |schema| schema.edge::<T>("Identity"),
    |identity, saver| T::save_edge(identity.0, saver),
    |loader| T::load_edge(loader).map(Identity)
}

impl_save! {
    [T: ?Sized + Measured + SaveTarget<'gc>] Thin<'gc, T>,
    |schema| schema.edge::<T>("Thin"),
    |thin, saver| T::save_edge(Thin::widen(*thin), saver),
    |loader| T::load_edge(loader).map(Thin::new)
}

impl_save! {
    [] External,
    |schema| schema.text("External"),
    |charge, saver| usize::save(&charge.bytes(), saver),
    |loader| {
        let charge = External::try_new(loader.mutator(), usize::load(loader)?);
        loader.allocated(charge)
    }
}

impl_save! {
    [] Bytes,
    |schema| schema.text("Bytes"),
    |bytes, saver| {
        saver.counted_bytes(bytes);
        Ok(())
    },
    |loader| {
        let bytes = Bytes::try_new(loader.mutator(), loader.counted_bytes()?);
        loader.allocated(bytes)
    }
}
