//! A top-down splay tree whose nodes carry a string and a small tree.

use std::mem;

use bench_worker::Stopwatch;

use super::Keys;
use super::trees::Trees;

pub const FILL_BATCHES: u32 = 100;
pub const CHANGE_BATCHES: u32 = 5_000;
const STEPS: u32 = 80;

/// Indices of a node's children.
const LEFT: usize = 0;
const RIGHT: usize = 1;

pub trait SplayNodes: Trees {
    type Node;

    /// A node with no children, which also holds its key in decimal.
    fn splay_node(self, key: u32, payload: Self::Tree) -> Self::Node;

    fn key(node: &Self::Node) -> u32;

    fn text_and_payload(node: &Self::Node) -> (&str, &Self::Tree);

    fn replace_child(
        self,
        node: &mut Self::Node,
        side: usize,
        child: Option<Self::Node>,
    ) -> Option<Self::Node>;
}

/// Brings `key`, or a neighbour of it, to the top.
///
/// The nodes passed on the way down are chained in reverse and turned round at the end, so no node
/// ever has two owners: `Box` can do it, and no count changes.
fn splay<M: SplayNodes>(m: M, mut top: M::Node, key: u32) -> M::Node {
    let side_of = |node: &M::Node| (key != M::key(node)).then(|| usize::from(key > M::key(node)));
    let mut passed = [None, None];
    while let Some(side) = side_of(&top) {
        let Some(mut next) = m.replace_child(&mut top, side, None) else { break };
        if side_of(&next) == Some(side) {
            let inner = m.replace_child(&mut next, 1 - side, None);
            m.replace_child(&mut top, side, inner);
            m.replace_child(&mut next, 1 - side, Some(top));
            top = next;
            let Some(outer) = m.replace_child(&mut top, side, None) else { break };
            next = outer;
        }
        m.replace_child(&mut top, side, passed[side].take());
        passed[side] = Some(mem::replace(&mut top, next));
    }
    for (side, mut chain) in passed.into_iter().enumerate() {
        let mut subtree = m.replace_child(&mut top, 1 - side, None);
        while let Some(mut node) = chain {
            chain = m.replace_child(&mut node, side, subtree);
            subtree = Some(node);
        }
        m.replace_child(&mut top, 1 - side, subtree);
    }
    top
}

/// Returns the new top, which holds `key`. Keys do not repeat within the generator's period.
fn insert<M: SplayNodes>(m: M, top: Option<M::Node>, key: u32) -> M::Node {
    let mut node = m.splay_node(key, m.tree(5));
    if let Some(top) = top {
        let mut neighbour = splay(m, top, key);
        let side = usize::from(key > M::key(&neighbour));
        let beyond = m.replace_child(&mut neighbour, side, None);
        m.replace_child(&mut node, side, beyond);
        m.replace_child(&mut node, 1 - side, Some(neighbour));
    }
    node
}

/// Takes out the predecessor of `top`, or `top` if it has none. Returns that node and the rest.
fn remove_predecessor<M: SplayNodes>(m: M, mut top: M::Node) -> (M::Node, Option<M::Node>) {
    let Some(smaller) = m.replace_child(&mut top, LEFT, None) else {
        let rest = m.replace_child(&mut top, RIGHT, None);
        return (top, rest);
    };
    let mut greatest = splay(m, smaller, M::key(&top));
    let smaller = m.replace_child(&mut greatest, LEFT, None);
    m.replace_child(&mut top, LEFT, smaller);
    (greatest, Some(top))
}

pub fn fill_batch<M: SplayNodes>(m: M, keys: &mut Keys, top: &mut Option<M::Node>) {
    for _ in 0..STEPS {
        *top = Some(insert(m, top.take(), keys.draw()));
    }
}

pub fn change_batch<M: SplayNodes>(m: M, keys: &mut Keys, top: &mut Option<M::Node>) -> u64 {
    let mut sum = 0;
    for _ in 0..STEPS {
        let removed;
        (removed, *top) = remove_predecessor(m, insert(m, top.take(), keys.draw()));
        let (text, payload) = M::text_and_payload(&removed);
        sum += u64::from(M::key(&removed)) + text.len() as u64 + m.count(payload);
    }
    sum
}

pub fn run(m: impl SplayNodes, watch: &mut Stopwatch) -> u64 {
    let mut keys = Keys::new();
    let mut top = mem::ManuallyDrop::new(None);
    for _ in 0..FILL_BATCHES {
        fill_batch(m, &mut keys, &mut top);
        watch.batch_done();
    }
    (0..CHANGE_BATCHES)
        .map(|_| change_batch(m, &mut keys, &mut top))
        .inspect(|_| watch.batch_done())
        .sum()
}
