//! What the collector knows about a type: one constant, which every header points to.

use std::alloc::Layout;
use std::any::TypeId;
use std::marker::PhantomData;

use super::{EdgeMap, Inspector, Object, Scanner, SlotScanner, Trace, Visitor, VisitorMut};
use crate::page::{BLOCK_BYTES, CHUNK_BYTES, WORD};

/// How to measure, trace and destroy one kind of object.
///
/// # Safety
///
/// The constants describe the value truthfully, and the functions keep the contract of [`Trace`].
pub unsafe trait Shape {
    /// The value's layout; with [`SIZE_FOR`](Self::SIZE_FOR), only the alignment counts.
    const LAYOUT: Layout;
    /// For a value whose size is chosen at run time: its bytes for a length, unless they overflow.
    const SIZE_FOR: Option<fn(usize) -> Option<usize>> = None;
    /// Where the edges are.
    const EDGE_MAP: EdgeMap;
    /// Whether [`destroy`](Self::destroy) must be called.
    const NEEDS_DROP: bool;

    /// The name to show for such an object.
    fn name() -> &'static str;

    /// Reports the value's edges.
    ///
    /// # Safety
    ///
    /// The object is alive, and has this shape.
    unsafe fn trace<V: Visitor>(object: Object, visitor: &mut V);

    /// Reports the value's edges for rewriting.
    ///
    /// # Safety
    ///
    /// As for [`trace`](Self::trace), and nothing else refers to the value.
    unsafe fn trace_mut<V: VisitorMut>(object: Object, visitor: &mut V);

    /// Runs the value's destructor.
    ///
    /// # Safety
    ///
    /// As for [`trace_mut`](Self::trace_mut), and the value is not used again.
    unsafe fn destroy(object: Object);
}

/// The shape of an ordinary sized value.
pub struct Plain<T>(PhantomData<T>);

// SAFETY: everything is taken from `T`.
unsafe impl<'gc, T: Trace<'gc>> Shape for Plain<T> {
    const LAYOUT: Layout = Layout::new::<T>();
    const EDGE_MAP: EdgeMap = T::EDGE_MAP;
    const NEEDS_DROP: bool = std::mem::needs_drop::<T>();

    fn name() -> &'static str {
        std::any::type_name::<T>()
    }

    unsafe fn trace<V: Visitor>(object: Object, visitor: &mut V) {
        // SAFETY: the value is a live `T`.
        T::trace(unsafe { object.value().cast().as_ref() }, visitor);
    }

    unsafe fn trace_mut<V: VisitorMut>(object: Object, visitor: &mut V) {
        // SAFETY: the value is a live `T` that nothing else refers to.
        T::trace_mut(unsafe { object.value().cast().as_mut() }, visitor);
    }

    unsafe fn destroy(object: Object) {
        // SAFETY: the value is a `T` that is not used again.
        unsafe { object.value().cast::<T>().drop_in_place() }
    }
}

/// A [`Shape`] with its type erased. The fields that tracing reads share a cache line.
#[repr(C, align(64))]
pub struct Descriptor {
    /// The header and the value, in whole words.
    pub(super) size: usize,
    /// The edges' places, unless the type has functions to find them.
    pub(super) edges: u64,
    pub(super) members: u64,
    pub(super) scan: Option<unsafe fn(Object, &mut Scanner)>,
    pub(super) scan_slots: Option<unsafe fn(Object, &mut SlotScanner)>,
    align: usize,
    size_for: Option<fn(usize) -> Option<usize>>,
    /// The shape's [`destroy`](Shape::destroy), if it must be called.
    pub destroy: Option<unsafe fn(Object)>,
    pub(crate) inspect: unsafe fn(Object, &mut Inspector<'_>),
    name: fn() -> &'static str,
    type_id: fn() -> TypeId,
}

impl Descriptor {
    /// The descriptor of `S`.
    #[inline(always)]
    pub const fn of<S: Shape>() -> &'static Descriptor {
        const {
            &Descriptor {
                size: WORD + S::LAYOUT.size().next_multiple_of(WORD),
                edges: S::EDGE_MAP.edges,
                members: S::EDGE_MAP.members,
                scan: if S::EDGE_MAP.is_exact() { None } else { Some(S::trace::<Scanner>) },
                scan_slots: if S::EDGE_MAP.is_exact() {
                    None
                } else {
                    Some(S::trace_mut::<SlotScanner>)
                },
                align: if S::LAYOUT.align() > WORD { S::LAYOUT.align() } else { WORD },
                size_for: S::SIZE_FOR,
                destroy: if S::NEEDS_DROP { Some(S::destroy) } else { None },
                // SAFETY: the field's callers keep the contract of `trace`.
                inspect: |object, inspector| unsafe { S::trace(object, inspector) },
                name: S::name,
                type_id: typeid::of::<S>,
            }
        }
    }

    /// The bytes in a regular object of this type.
    #[inline(always)]
    pub(crate) fn size(&self) -> usize {
        self.size
    }

    /// Whether this describes `S`, under any lifetimes. A type may have several descriptors.
    #[inline]
    pub fn is<S: Shape>(&self) -> bool {
        (self.type_id)() == typeid::of::<S>()
    }

    /// Whether an object of this type may have anything to arm.
    #[inline(always)]
    pub(crate) fn may_hold_cells(&self) -> bool {
        self.members != 0 || self.scan_slots.is_some()
    }

    /// Whether an object of this type may have an edge that keeps its target alive.
    #[inline(always)]
    pub(crate) fn may_hold_edges(&self) -> bool {
        self.edges != 0 || self.scan.is_some()
    }

    /// The words that are edges, and those of them that are members, if they are all fixed.
    #[inline(always)]
    pub(crate) fn edge_words(&self) -> Option<(u64, u64)> {
        self.scan.is_none().then_some((self.edges, self.members))
    }

    /// The type's name.
    pub fn name(&self) -> &'static str {
        (self.name)()
    }

    /// The memory for an object of this type, unless no heap could hold one. `length` counts only
    /// for a type that has one.
    #[inline(always)]
    pub fn footprint(&self, length: usize) -> Option<Footprint> {
        if self.align > Footprint::MAX_ALIGN {
            return None;
        }
        let Some(size_for) = self.size_for else {
            return Some(Footprint { prefix: 0, size: self.size, align: self.align });
        };
        let bytes = size_for(length)?;
        (bytes.max(length) <= Footprint::MAX_BYTES).then(|| Footprint {
            prefix: WORD,
            size: WORD + bytes.next_multiple_of(WORD),
            align: self.align,
        })
    }

    #[inline(always)]
    pub(super) fn has_length(&self) -> bool {
        self.size_for.is_some()
    }

    #[inline(always)]
    pub(super) fn is_overaligned(&self) -> bool {
        self.align > WORD
    }
}

/// The memory that one object takes.
#[derive(Clone, Copy, Debug)]
pub struct Footprint {
    /// The bytes before the header.
    pub(crate) prefix: usize,
    /// The bytes from the header to the end.
    pub(crate) size: usize,
    /// The alignment of the value.
    pub(crate) align: usize,
}

impl Footprint {
    /// The header must be within reach of the side tables at the start of its mapping.
    pub const MAX_ALIGN: usize = CHUNK_BYTES / 2;
    /// Leaves room for headers and padding in any later arithmetic.
    const MAX_BYTES: usize = isize::MAX as usize / 2;

    #[inline(always)]
    pub(crate) fn regular(size: usize) -> Footprint {
        Footprint { prefix: 0, size, align: WORD }
    }

    /// The footprint of `size` bytes that have no header, unless they are too many for any heap.
    pub fn untyped(size: usize) -> Option<Footprint> {
        (size <= Self::MAX_BYTES).then(|| Footprint::regular(size))
    }

    pub(super) fn with_hash(self) -> Footprint {
        Footprint { prefix: self.prefix + WORD, ..self }
    }

    /// The bytes that the object covers.
    #[inline(always)]
    pub fn bytes(self) -> usize {
        self.prefix + self.size
    }

    /// The free bytes in which the object is sure to fit, wherever they start.
    #[inline(always)]
    pub fn padded(self) -> usize {
        self.bytes() + (self.align - WORD)
    }

    /// Whether the object belongs in the large-object space.
    #[inline(always)]
    pub fn is_large(self) -> bool {
        self.padded() > BLOCK_BYTES / 2
    }
}
