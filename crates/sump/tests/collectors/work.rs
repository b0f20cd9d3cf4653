//! Measuring work by counting it, and graphs to do it on.

use std::iter;

use sump::{Gc, Heap, Member, Mutator, Root, Trace};

use crate::deaths::{Deaths, Node};

/// How far a heap's counters have advanced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    pub count_updates: u64,
    pub traced_objects: u64,
    pub moved_bytes: u64,
    pub promoted_bytes: u64,
}

impl Work {
    /// What `heap` does during `action`.
    pub fn of(heap: &mut Heap, action: impl FnOnce(&mut Heap)) -> Work {
        let before = heap.stats();
        action(heap);
        let after = heap.stats();
        Work {
            count_updates: after.count_updates - before.count_updates,
            traced_objects: after.traced_objects - before.traced_objects,
            moved_bytes: after.moved_bytes - before.moved_bytes,
            promoted_bytes: after.promoted_bytes - before.promoted_bytes,
        }
    }
}

/// Passes a safepoint, and does nothing else.
pub fn safepoint(heap: &mut Heap) {
    heap.mutate(|_| ());
}

/// A link of a list that has edges in both directions, so that each link is in a cycle.
#[derive(Default, Trace)]
pub struct Link<'gc> {
    previous: Member<'gc, Link<'gc>>,
    next: Member<'gc, Link<'gc>>,
}

/// Adds `links` to the front of `list` in one call.
pub fn lengthen(
    heap: &mut Heap,
    list: Option<Root<Link<'static>>>,
    links: usize,
) -> Option<Root<Link<'static>>> {
    heap.mutate(|m| {
        let front = (0..links).fold(list.map(|list| list.get(m)), |next, _| {
            let link = m.alloc(Link { previous: Member::null(), next: next.into() });
            next.inspect(|next| next.previous.set(m, Some(link)));
            Some(link)
        });
        front.map(|front| m.root(front))
    })
}

/// A chain of nodes with these `ids`: its first node and its last.
pub fn chain<'gc>(
    m: Mutator<'gc>,
    deaths: &Deaths,
    ids: impl IntoIterator<Item = u64>,
) -> [Gc<'gc, Node<'gc>>; 2] {
    let nodes = Vec::from_iter(ids.into_iter().map(|id| deaths.node(m, id)));
    nodes.windows(2).for_each(|pair| pair[0].next.set(m, Some(pair[1])));
    [nodes[0], nodes[nodes.len() - 1]]
}

/// The first node of a ring with these `ids`.
pub fn ring<'gc>(
    m: Mutator<'gc>,
    deaths: &Deaths,
    ids: impl IntoIterator<Item = u64>,
) -> Gc<'gc, Node<'gc>> {
    let [first, last] = chain(m, deaths, ids);
    last.next.set(m, Some(first));
    first
}

/// The numbers of the nodes from `first` on, which have no end in a ring.
pub fn ids_from<'gc>(first: Gc<'gc, Node<'gc>>) -> impl Iterator<Item = u64> {
    iter::successors(Some(first), |node| node.next.get()).map(|node| node.token.id)
}
