//! The object that stands for a node of a snapshot.

use sump::{Gc, Member, Mutator, Thin, Trace, WeakMember, WithTail};

use super::plan::{Record, Role};

/// An object's header, the length of its tail, and its head.
const FIXED_BYTES: usize = 2 * size_of::<usize>() + size_of::<Head>();

/// Up to this much of a node's size is made up by empty slots. More is likely to be text or a
/// buffer, which a collector should not have to scan.
const MOST_PADDING: usize = 64;

/// The tail holds the strong edges, and then the empty slots.
pub type Object<'gc> = WithTail<Head<'gc>, Slot<'gc>>;

#[derive(Trace)]
pub struct Slot<'gc>(pub Member<'gc, Object<'gc>>);

#[derive(Trace)]
pub struct WeakSlot<'gc>(pub WeakMember<'gc, Object<'gc>>);

#[derive(Clone, Copy, Trace)]
pub struct Head<'gc> {
    /// The node's place in the snapshot.
    pub number: u32,
    pub is_replaceable: bool,
    empty_slots: u8,
    extra: Option<Thin<'gc, Extra<'gc>>>,
}

/// What few objects have: weak edges, and bytes that hold no edge.
type Extra<'gc> = WithTail<Option<Gc<'gc, [WeakSlot<'gc>]>>, u8>;

/// An object of the record's size, or of the least that holds its edges. They are null.
pub fn allocate<'gc>(m: Mutator<'gc>, number: u32, record: &Record) -> Gc<'gc, Object<'gc>> {
    let edge_bytes = (record.strong_count + record.weak_count) * size_of::<Slot>();
    let rest = record.size.saturating_sub(FIXED_BYTES + edge_bytes);
    let (empty_slots, bytes) =
        if rest <= MOST_PADDING { (rest / size_of::<Slot>(), 0) } else { (0, rest) };
    let weak = (record.weak_count > 0)
        .then(|| m.alloc_slice_with(record.weak_count, |_| WeakSlot(WeakMember::null())));
    let head = Head {
        number,
        is_replaceable: record.role == Role::Replaceable,
        empty_slots: empty_slots as u8,
        extra: (weak.is_some() || bytes > 0).then(|| allocate_extra(m, weak, bytes)),
    };
    m.alloc_with_tail(head, record.strong_count + empty_slots, |_| Slot(Member::null()))
}

fn allocate_extra<'gc>(
    m: Mutator<'gc>,
    weak: Option<Gc<'gc, [WeakSlot<'gc>]>>,
    bytes: usize,
) -> Thin<'gc, Extra<'gc>> {
    Thin::new(m.alloc_with_tail(weak, bytes, |_| 0))
}

/// A new object with the same size and edges.
pub fn copy<'gc>(m: Mutator<'gc>, object: &Object<'gc>) -> Gc<'gc, Object<'gc>> {
    let extra = object.head.extra.map(|extra| allocate_extra(m, extra.head, extra.tail.len()));
    m.alloc_with_tail(Head { extra, ..object.head }, object.tail.len(), |index| {
        Slot(object.tail[index].0.get().map_or(Member::null(), Member::new))
    })
}

/// About how many bytes a copy takes.
pub fn size(object: &Object<'_>) -> usize {
    size_of_val(object) + object.head.extra.map_or(0, |extra| extra.tail.len())
}

pub fn strong<'a, 'gc>(object: &'a Object<'gc>) -> &'a [Slot<'gc>] {
    &object.tail[..object.tail.len() - usize::from(object.head.empty_slots)]
}

pub fn weak<'a, 'gc>(object: &'a Object<'gc>) -> &'a [WeakSlot<'gc>] {
    object.head.extra.as_ref().and_then(|extra| extra.head.as_deref()).unwrap_or_default()
}
