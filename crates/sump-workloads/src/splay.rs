//! A splay tree under constant change: old objects are rewired on every access, and each node
//! owns a `String`, so it has a destructor.

use std::cmp::Ordering;

use sump::{Gc, Heap, Member, Mutator, Root, Trace};

use crate::XorShift;
use crate::tree::Tree;

/// What [`run`] returns.
pub const CHECKSUM: u64 = 857_916_894_082_778;

const KEYS: usize = 8000;
const PAYLOAD_DEPTH: u32 = 5;
const BATCHES: usize = 5000;
const CHANGES_PER_BATCH: usize = 80;

#[derive(Trace)]
struct Node<'gc> {
    key: u32,
    label: String,
    payload: Gc<'gc, Tree<'gc>>,
    left: Member<'gc, Node<'gc>>,
    right: Member<'gc, Node<'gc>>,
}

/// Sleator and Tarjan's top-down splay. Returns the new top of the subtree: the node with `key`,
/// or else its nearest neighbour on one side.
fn splay<'gc>(m: Mutator<'gc>, mut top: Gc<'gc, Node<'gc>>, key: u32) -> Gc<'gc, Node<'gc>> {
    // The nodes passed on the way down gather in two trees, each of which grows at one open edge.
    let (smaller, greater) = (Member::null(), Member::null());
    let (mut smaller_edge, mut greater_edge) = (&smaller, &greater);
    loop {
        match key.cmp(&top.key) {
            Ordering::Less => {
                if let Some(child) = top.left.get().filter(|child| key < child.key) {
                    top.left.set(m, child.right.replace(m, Some(top)));
                    top = child;
                }
                let Some(next) = top.left.get() else { break };
                greater_edge.set(m, Some(top));
                greater_edge = &Gc::as_ref(top).left;
                top = next;
            }
            Ordering::Greater => {
                if let Some(child) = top.right.get().filter(|child| key > child.key) {
                    top.right.set(m, child.left.replace(m, Some(top)));
                    top = child;
                }
                let Some(next) = top.right.get() else { break };
                smaller_edge.set(m, Some(top));
                smaller_edge = &Gc::as_ref(top).right;
                top = next;
            }
            Ordering::Equal => break,
        }
    }
    smaller_edge.set(m, top.left.get());
    greater_edge.set(m, top.right.get());
    top.left.set(m, smaller.get());
    top.right.set(m, greater.get());
    top
}

#[derive(Trace)]
struct SplayTree<'gc> {
    top: Member<'gc, Node<'gc>>,
}

impl<'gc> SplayTree<'gc> {
    /// Adds `key`, which must be new, and returns its node: now the top of the tree.
    fn insert(&self, m: Mutator<'gc>, key: u32) -> Gc<'gc, Node<'gc>> {
        let (left, right) = match self.top.get().map(|top| splay(m, top, key)) {
            None => (None, None),
            Some(near) if near.key < key => (Some(near), near.right.take(m)),
            Some(near) => (near.left.take(m), Some(near)),
        };
        let node = m.alloc(Node {
            key,
            label: key.to_string(),
            payload: Tree::build(m, PAYLOAD_DEPTH),
            left: left.into(),
            right: right.into(),
        });
        self.top.set(m, Some(node));
        node
    }

    /// Takes out the node with `key`, which must be there.
    fn remove(&self, m: Mutator<'gc>, key: u32) -> Gc<'gc, Node<'gc>> {
        let node = splay(m, self.top.get().expect("the key is in the tree"), key);
        let rest = match node.left.get() {
            None => node.right.get(),
            Some(left) => {
                let greatest = splay(m, left, key);
                greatest.right.set(m, node.right.get());
                Some(greatest)
            }
        };
        self.top.set(m, rest);
        node
    }

    /// Inserts `key` and removes the greatest smaller key, or `key` itself if there is none.
    /// Returns the change's share of the checksum.
    fn change(&self, m: Mutator<'gc>, key: u32) -> u64 {
        let smaller = self.insert(m, key).left.get();
        let greatest = std::iter::successors(smaller, |node| node.right.get()).last();
        let removed = self.remove(m, greatest.map_or(key, |node| node.key));
        u64::from(removed.key) + removed.label.len() as u64 + removed.payload.count()
    }
}

/// Fills a tree with 8,000 keys, then inserts one and removes one 400,000 times, 80 a batch.
/// Returns the sum of the removed nodes' keys, label lengths and payload sizes.
pub fn run(heap: &mut Heap, batch_done: &mut impl FnMut()) -> u64 {
    run_batches(heap, BATCHES, batch_done)
}

fn run_batches(heap: &mut Heap, batches: usize, batch_done: &mut impl FnMut()) -> u64 {
    let mut keys = XorShift::new();
    let tree: Root<SplayTree<'static>> = heap.mutate(|m| {
        let tree = m.alloc(SplayTree { top: Member::null() });
        for _ in 0..KEYS {
            tree.insert(m, keys.next_u32());
        }
        m.root(tree)
    });
    batch_done();

    let mut sum = 0;
    for _ in 0..batches {
        sum += heap.mutate(|m| {
            let tree = tree.get(m);
            (0..CHANGES_PER_BATCH).map(|_| tree.change(m, keys.next_u32())).sum::<u64>()
        });
        batch_done();
    }
    sum
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn model(batches: usize) -> u64 {
        let mut keys = XorShift::new();
        let mut set: BTreeSet<u32> = (0..KEYS).map(|_| keys.next_u32()).collect();
        let change = |_| {
            let key = keys.next_u32();
            assert!(set.insert(key), "the tree relies on keys being new");
            let removed = *set.range(..key).next_back().unwrap_or(&key);
            set.remove(&removed);
            u64::from(removed) + u64::from(removed.ilog10() + 1) + 63
        };
        (0..batches * CHANGES_PER_BATCH).map(change).sum()
    }

    #[test]
    fn the_model_yields_the_checksum() {
        assert_eq!(model(BATCHES), CHECKSUM);
    }

    #[test]
    fn a_short_run_agrees_with_the_model() {
        crate::assert_on_every_collector(model(300), |heap| run_batches(heap, 300, &mut || {}));
    }
}
