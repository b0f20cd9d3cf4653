//! Moving live objects out of condemned blocks.
//!
//! A block's [kind](BlockKind) decides what happens to a reachable object in it: it is ignored,
//! marked in place or copied. If there is no memory for a copy, its block becomes *retained* and
//! the rest of its survivors are marked in place, so a collection never fails.

use super::{Reach, RootTable, Steps, WeakList, WeakPass};
use crate::object::{Descriptor, Epoch, Footprint, Object, Slot, SlotScanner};
use crate::os::prefetch;
use crate::page::{Area, BlockKind};
use crate::space::{Exclusive, Shared, is_marked, mark};

/// How far from an object its neighbours are prefetched.
const NEARBY: usize = 384;

/// The generation that a survivor is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Age {
    /// The next minor collection looks at it again.
    Young,
    /// Its cells are armed, since only a full collection looks at it again.
    Old,
}

/// Where an evacuation puts its copies.
///
/// # Safety
///
/// `reserve` returns unused memory for the footprint, in a block that is `Old` or `ToSpace`.
pub unsafe trait Destination {
    /// Whether old objects are traced too, and marked in place.
    const FULL: bool;
    /// The age of an object that stays where it is.
    const KEPT_AGE: Age;
    /// Whether the heap has [areas](Area) in blocks that it shares with others.
    const SHARES_BLOCKS: bool = false;

    /// Finds room for a copy of an object from a block of kind `from`.
    fn reserve(&mut self, from: BlockKind, footprint: Footprint) -> Option<(Object, Age)>;

    /// Hears of a finished copy, and of the memory that the original took.
    ///
    /// # Safety
    ///
    /// `copy` is a whole object, in memory from `reserve`.
    #[inline(always)]
    unsafe fn copied(&mut self, _copy: Object, _original: Object, _footprint: Footprint) {}
}

/// What an evacuation has done.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    /// The objects that were copied or marked.
    pub objects: u64,
    /// The bytes that were copied.
    pub moved_bytes: usize,
    /// The bytes that were marked in retained blocks.
    pub retained_bytes: usize,
}

/// An object that has just been reached, and whose edges have not been.
#[derive(Clone, Copy)]
pub(super) struct Grey {
    pub object: Object,
    pub descriptor: &'static Descriptor,
    pub age: Age,
    /// Where it was.
    pub original: Object,
}

/// One evacuation, which copies depth first so that children land near their parents.
pub struct Evacuator<D> {
    /// Where the copies go.
    pub destination: D,
    /// What has been done so far.
    pub work: Work,
    pub(super) scanner: SlotScanner,
}

impl<D: Destination> Evacuator<D> {
    /// Starts an evacuation, in a heap whose latest marking cycle is `epoch`.
    pub fn new(destination: D, epoch: Epoch) -> Self {
        Evacuator { destination, work: Work::default(), scanner: SlotScanner::new(epoch) }
    }

    /// Evacuates all that `roots` reach, weakly too.
    ///
    /// # Safety
    ///
    /// Every reachable object is in a block, the marks of those that can be kept in place are
    /// clear, and the program holds no reference into the heap.
    pub unsafe fn evacuate(&mut self, roots: &RootTable, weak: &WeakList) {
        // SAFETY: the caller's promise.
        unsafe {
            roots.for_each(|slot| {
                self.follow(slot);
                self.drain(|_, _| {});
            });
            WeakPass::major(weak).run(weak, self);
        }
    }

    /// Evacuates all that the scanner has listed. Tells `reached` of each object, with its slots
    /// unless some were deferred.
    pub(super) unsafe fn drain(&mut self, mut reached: impl FnMut(Grey, Option<&[Slot]>)) {
        loop {
            while let Some(slot) = self.scanner.slots.pop() {
                // SAFETY: as for `evacuate`, which holds for every slot of a reachable object.
                let Some(grey) = (unsafe { self.forward(slot) }) else { continue };
                let (first, deferred) = (self.scanner.slots.len(), self.scanner.deferred.len());
                // SAFETY: the object has just been reached, and scanning only adds slots.
                let slots = unsafe {
                    self.scan(grey);
                    self.scanner.slots.get_unchecked(first..)
                };
                reached(grey, (self.scanner.deferred.len() == deferred).then_some(slots));
            }
            // SAFETY: the program has not run since the sequence was deferred.
            if self.scanner.deferred.is_empty() || !unsafe { self.scanner.resume() } {
                return;
            }
        }
    }

    /// Makes `slot` point to where its target now is, and returns the target if it is new.
    #[inline(always)]
    pub(super) unsafe fn forward(&mut self, slot: Slot) -> Option<Grey> {
        // SAFETY: as for `evacuate`.
        unsafe {
            let object = slot.word().target()?;
            let kind = Self::kind_of(object);
            if kind == BlockKind::ToSpace || (kind == BlockKind::Old && !D::FULL) {
                return None;
            }
            let header = object.header();
            if kind.is_evacuated()
                && let Some(descriptor) = header.regular()
            {
                return self.copy::<true>(
                    slot,
                    object,
                    kind,
                    descriptor,
                    Footprint::regular(descriptor.size()),
                );
            }
            if let Some(copy) = header.forwarded() {
                slot.word().redirect(copy);
                return None;
            }
            if kind.is_evacuated() {
                self.copy_irregular(slot, object, kind)
            } else {
                self.keep(object, kind)
            }
        }
    }

    #[inline(always)]
    unsafe fn copy<const REGULAR: bool>(
        &mut self,
        slot: Slot,
        object: Object,
        kind: BlockKind,
        descriptor: &'static Descriptor,
        footprint: Footprint,
    ) -> Option<Grey> {
        // SAFETY: the object is reachable and not forwarded, and the copy's memory is unused.
        unsafe {
            let Some((copy, age)) = self.destination.reserve(kind, footprint) else {
                return self.retain(object);
            };
            // Objects that were allocated together tend to survive together.
            prefetch(object.address().as_ptr().wrapping_sub(NEARBY));
            prefetch(object.address().as_ptr().wrapping_add(NEARBY));
            prefetch(copy.address().as_ptr().wrapping_add(NEARBY));
            let vacated = if REGULAR { footprint } else { object.footprint(object.header()) };
            if REGULAR {
                object.move_to(copy, footprint)
            } else {
                object.move_irregular_to(copy)
            }
            slot.word().redirect(copy);
            self.destination.copied(copy, object, vacated);
            self.work.objects += 1;
            self.work.moved_bytes += footprint.bytes();
            Some(Grey { object: copy, descriptor, age, original: object })
        }
    }

    /// Out of line, so that the common copy knows that it has no prefix and no padding.
    #[inline(never)]
    unsafe fn copy_irregular(
        &mut self,
        slot: Slot,
        object: Object,
        kind: BlockKind,
    ) -> Option<Grey> {
        // SAFETY: the object is reachable, and not forwarded.
        unsafe {
            let header = object.header();
            self.copy::<false>(
                slot,
                object,
                kind,
                header.descriptor(),
                object.footprint_of_copy(header),
            )
        }
    }

    /// Lists the slots of an object that has been reached.
    #[inline(always)]
    pub(super) unsafe fn scan(&mut self, grey: Grey) {
        // SAFETY: the object is alive, and nothing refers to the value.
        unsafe { self.scanner.scan(grey.object, grey.descriptor, grey.age == Age::Old) }
    }

    #[inline]
    unsafe fn keep(&mut self, object: Object, kind: BlockKind) -> Option<Grey> {
        // SAFETY: the object is reachable, and not forwarded.
        let (descriptor, footprint) = unsafe {
            let mark = if D::SHARES_BLOCKS { mark::<Shared> } else { mark::<Exclusive> };
            (mark(object)?, object.footprint(object.header()))
        };
        self.work.objects += 1;
        if kind == BlockKind::Retained && !footprint.is_large() {
            self.work.retained_bytes += footprint.bytes();
        }
        Some(Grey { object, descriptor, age: D::KEPT_AGE, original: object })
    }

    #[inline(always)]
    unsafe fn kind_of(object: Object) -> BlockKind {
        // SAFETY: the caller knows that the object is in a block.
        unsafe {
            if D::SHARES_BLOCKS { Area::kind_at(object.address()) } else { object.block().kind() }
        }
    }

    #[cold]
    unsafe fn retain(&mut self, object: Object) -> Option<Grey> {
        // SAFETY: the object is reachable, and not forwarded.
        unsafe {
            retain_block_of(object);
            self.keep(object, BlockKind::Retained)
        }
    }
}

// SAFETY: a reached object is forwarded or marked, unless this evacuation ignores its block.
unsafe impl<D: Destination> Reach for Evacuator<D> {
    #[inline]
    unsafe fn survivor(&self, object: Object) -> Option<Object> {
        // SAFETY: the object's block has not been reset or swept.
        unsafe {
            match Self::kind_of(object) {
                BlockKind::Old => (!D::FULL || is_marked(object)).then_some(object),
                BlockKind::Retained if is_marked(object) => Some(object),
                _ => object.header().forwarded(),
            }
        }
    }

    #[inline]
    unsafe fn age(&self, survivor: Object) -> Age {
        // SAFETY: the object is in a block.
        if unsafe { Self::kind_of(survivor) } == BlockKind::ToSpace { Age::Young } else { Age::Old }
    }

    #[inline]
    unsafe fn follow(&mut self, slot: Slot) {
        self.scanner.slots.push(slot);
    }

    unsafe fn advance(&mut self, _: &mut Steps, mut reached: impl FnMut(Object)) -> bool {
        // SAFETY: the caller's promise.
        unsafe { self.drain(|grey, _| reached(grey.original)) };
        true
    }
}

/// Keeps `object`, and the other survivors in its block or area, where they are during this evacuation.
///
/// # Safety
///
/// The object is in a block.
pub unsafe fn retain_block_of(object: Object) {
    // SAFETY: the caller's promise.
    let area = unsafe { Area::containing(object.address()) };
    if area.kind().is_evacuated() {
        area.set_kind(BlockKind::Retained);
        area.clear_marks();
    }
}
