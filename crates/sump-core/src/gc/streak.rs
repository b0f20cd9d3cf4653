//! Following edges through objects of one type that lie side by side.
//!
//! A tree of fixed edges is built from its leaves up, so an object's last child is usually the one
//! just before it. An evacuation or a message may leave that child just after it. Either way a
//! depth-first walk steps evenly through memory: it knows each address before it has loaded the
//! edge, and one write to a side table serves the whole *streak*.

use std::ptr;

use crate::object::{Descriptor, Footprint, Header, Object, Slot};
use crate::os::prefetch;
use crate::page::{BLOCK_BYTES, WORD};

/// The most bytes in a streak, so that it is a small part of a slice.
const LONGEST: usize = 2048;
const _: () = assert!(LONGEST <= BLOCK_BYTES / 2, "followers are held and freed as a small object");
const LINE: usize = 64;
/// How many objects ahead one is prefetched.
const LOOKAHEAD: isize = 16;

/// What a work list holds for an edge.
pub(super) trait Entry: Copy {
    fn new(slot: Slot, target: Object) -> Self;

    /// # Safety
    ///
    /// A slot's holder is whole, and its edge is not suspect.
    unsafe fn target(self) -> Option<Object>;
}

impl Entry for Object {
    #[inline(always)]
    fn new(_: Slot, target: Object) -> Self {
        target
    }

    #[inline(always)]
    unsafe fn target(self) -> Option<Object> {
        Some(self)
    }
}

impl Entry for Slot {
    #[inline(always)]
    fn new(slot: Slot, _: Object) -> Self {
        slot
    }

    #[inline(always)]
    unsafe fn target(self) -> Option<Object> {
        // SAFETY: the caller's promise.
        unsafe { self.word().published(false) }
    }
}

/// An object with several edges, all fixed, the last to where a neighbour of its size would be.
#[derive(Clone, Copy)]
pub(super) struct Streak {
    head: Object,
    descriptor: &'static Descriptor,
    edges: u64,
    stride: isize,
}

/// The objects that followed the head of a streak.
pub(super) struct Followers {
    /// The one with the lowest address.
    pub first: Object,
    /// The memory of them all, which is in the head's block and is never large.
    pub footprint: Footprint,
    pub count: usize,
}

impl Streak {
    /// # Safety
    ///
    /// `head` is whole and has this descriptor, and no pointer in its heap is suspect.
    #[inline(always)]
    pub unsafe fn at(head: Object, descriptor: &'static Descriptor) -> Option<Streak> {
        let (edges @ 1.., 0) = descriptor.edge_words()? else { return None };
        // One edge to a neighbour is more often to a value of another type, and a false start costs.
        if edges.is_power_of_two() {
            return None;
        }
        let distance = |word: u32| {
            // SAFETY: the caller's promise, and the word is an edge.
            let target = unsafe { Slot::in_object(head, word as usize).target()? };
            Some(target.address().addr().get().wrapping_sub(head.address().addr().get()) as isize)
        };
        let stride = distance(edges.ilog2()).filter(|it| it.unsigned_abs() == descriptor.size())?;
        // If the first child is near, it is likely to have as much behind it as the others have.
        let near = distance(edges.trailing_zeros()).map_or(0, isize::unsigned_abs);
        for line in 1..=if near < LONGEST { 2 * near / LINE } else { 0 } {
            prefetch(
                head.address().as_ptr().wrapping_offset(stride.signum() * (line * LINE) as isize),
            );
        }
        Some(Streak { head, descriptor, edges, stride })
    }

    /// Lists the head's edges. Then, while the last edge listed leads to the next neighbour, which
    /// is regular and of the same type, and `takes` takes it, lists that one's edges in its place.
    /// That edge may be one that was listed before the call. No object is offered twice.
    ///
    /// # Safety
    ///
    /// The promise of [`at`](Self::at) still holds, and each entry of `list` can be asked for its
    /// [target](Entry::target). Those targets are whole, even if they are marked, and so are the
    /// targets of the head and of each object that is taken.
    #[inline(always)]
    pub unsafe fn follow<E: Entry>(
        self,
        list: &mut Vec<E>,
        mut takes: impl FnMut(Object, Header) -> bool,
    ) -> Option<Followers> {
        let Streak { head, descriptor, edges, stride } = self;
        let (size, offset) = (descriptor.size(), head.address().addr().get() % BLOCK_BYTES);
        let room = if stride < 0 { offset } else { BLOCK_BYTES.saturating_sub(offset + size) };
        let room = room.min(LONGEST);
        // An edge is in the head's map, or is a word of a follower.
        list.reserve(u64::BITS as usize + room / WORD);

        let (entries, mut len) = (list.as_mut_ptr(), list.len());
        let (mut object, mut count) = (head, 0);
        // SAFETY: the caller's promise, and the list has room. `next` is in the head's block, so in
        // the same mapping, and is read only once an edge has been seen to point there.
        unsafe {
            loop {
                Slot::for_each(object, edges, |slot| {
                    if let Some(target) = slot.target() {
                        entries.add(len).write(E::new(slot, target));
                        len += 1;
                    }
                });
                if len == 0 || (count + 1) * size > room {
                    break;
                }
                let next = Object::at(object.address().offset(stride));
                if entries.add(len - 1).read().target() != Some(next) {
                    break;
                }
                let header = next.header();
                if !header.regular().is_some_and(|its| ptr::eq(its, descriptor))
                    || !takes(next, header)
                {
                    break;
                }
                prefetch(next.address().as_ptr().wrapping_offset(LOOKAHEAD * stride));
                (object, count, len) = (next, count + 1, len - 1);
            }
            let listed = list.len();
            list.set_len(len);
            for entry in list.iter().skip(listed) {
                entry.target().inspect(|target| prefetch(target.address().as_ptr()));
            }
            (count > 0).then(|| Followers {
                first: if stride < 0 { object } else { Object::at(head.address().add(size)) },
                footprint: Footprint::regular(count * size),
                count,
            })
        }
    }
}
