//! Messages: graphs on their way from one heap to another.
//!
//! A [`Packer`] numbers the objects that it meets, breadth first, and writes each one's value to a
//! tape, with numbers for its edges. An [`Unpacker`] reserves memory for all of them in a
//! [`Scaffold`], so that every edge's target has an address, and then reads the
//! values back in the same order. Neither recurses over an edge.

mod bytes;
mod edges;
mod pack;
mod packer;
mod scaffold;
mod std_impls;
mod tape;
mod target;
mod unpacker;

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::ptr::NonNull;

pub use bytes::Bytes;
pub use pack::{Pack, Portable};
pub use packer::Packer;
pub(crate) use scaffold::Scaffold;
pub(crate) use target::PackTarget;
pub use unpacker::Unpacker;

use crate::heap::OrPanic;
use crate::pointer::{rebranded, redirected};
use crate::{AllocError, Gc, Mutator, Rebrand, Rootable};

/// A copy of an object and of all that it reaches, which belongs to no heap and to no thread.
///
/// `T` is the object's type under the brand `'static`, as for a [`Root`](crate::Root). A message
/// can be unpacked any number of times, so put it in an `Arc` to send it to many heaps.
///
/// ```
/// use sump::{Gc, Heap, Member, Message, Pack, Trace};
///
/// #[derive(Trace, Pack)]
/// struct Link<'gc>(Member<'gc, Link<'gc>>);
///
/// let message: Message<Link<'static>> = Heap::new().mutate(|m| {
///     let link = m.alloc(Link(Member::null()));
///     link.0.set(m, Some(link));
///     m.pack(link)
/// });
/// let receiver = std::thread::spawn(move || {
///     Heap::new().mutate(|m| {
///         let link = message.unpack(m);
///         assert!(Gc::ptr_eq(link.0.get().unwrap(), link));
///     })
/// });
/// receiver.join().unwrap();
/// ```
#[must_use]
pub struct Message<T: ?Sized> {
    graph: Graph,
    /// Only the length of the first object counts: its address is stale.
    like: NonNull<T>,
    invariant: PhantomData<*mut T>,
}

// SAFETY: it holds no `T` and follows no pointer into a heap. `Pack` puts only what is `Send` and
// `Sync` on the tape.
unsafe impl<T: ?Sized> Send for Message<T> {}

// SAFETY: the same, and unpacking only reads it.
unsafe impl<T: ?Sized> Sync for Message<T> {}

/// A message without its type. Each list is read in the order in which it was written.
struct Graph {
    /// An object's number is its position here.
    objects: Vec<target::Blueprint>,
    tape: tape::Tape,
    /// The values that have a destructor, or cannot be copied bit by bit.
    attachments: Vec<Box<dyn Any + Send + Sync>>,
    /// For each weak cell, the number of its target if that is in the graph.
    weak_targets: Vec<Option<usize>>,
    /// The total of the graph's [`External`](crate::External)s, if it has any.
    external_bytes: Option<usize>,
}

impl<'gc> Mutator<'gc> {
    /// Copies `object`, and all that it reaches, into a message. The heap is unchanged.
    ///
    /// `T` implements [`Pack`], or is a `str`, or a slice or [`WithTail`](crate::WithTail) of such
    /// types.
    ///
    /// # Panics
    ///
    /// If the contents of a cell in the graph are lent for writing.
    pub fn pack<T>(self, object: Gc<'gc, T>) -> Message<T::Rooted>
    where
        T: ?Sized + PackTarget<'gc> + Rootable,
    {
        let mut packer = Packer::new(self);
        packer.number(object);
        // SAFETY: `Rooted` is `T` under another brand.
        let like = unsafe { rebranded(object.raw()) };
        Message { graph: packer.finish(), like, invariant: PhantomData }
    }
}

impl<T: ?Sized> Message<T> {
    /// Builds a copy of the graph in `m`'s heap, and returns the object that was packed.
    ///
    /// # Panics
    ///
    /// Past the heap's limit.
    #[track_caller]
    pub fn unpack<'gc>(&self, m: Mutator<'gc>) -> Gc<'gc, T::Branded>
    where
        T: Rebrand<'gc>,
    {
        self.try_unpack(m).or_panic()
    }

    /// The fallible [`unpack`](Self::unpack). A graph that does not fit within the limit takes
    /// none of the heap's room.
    pub fn try_unpack<'gc>(&self, m: Mutator<'gc>) -> Result<Gc<'gc, T::Branded>, AllocError>
    where
        T: Rebrand<'gc>,
    {
        let first = Unpacker::new(m, &self.graph)?.finish();
        // SAFETY: it is a whole copy, in this heap, of the `T` that `like` pointed to.
        Ok(unsafe { Gc::from_raw(rebranded(redirected(self.like, first.value()))) })
    }
}

impl<T: ?Sized> fmt::Debug for Message<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Message")
            .field("objects", &self.graph.objects.len())
            .finish_non_exhaustive()
    }
}
