//! Heaps and data for tests of placement.

use std::collections::VecDeque;

use sump::{Collector, Gc, Heap, Mutator, Root, Trace};

/// A heap without stress, which would change when work is done, whatever the environment says.
pub fn heap_with(collector: Collector) -> Heap {
    Heap::builder().collector(collector).stress(false).build().unwrap()
}

/// A small object that holds its number.
pub type Item = [usize; 7];

pub fn rooted_items(heap: &mut Heap, count: usize) -> Vec<Root<Item>> {
    heap.mutate(|m| (0..count).map(|number| m.root(m.alloc([number; 7]))).collect())
}

/// Drops all but every `n`th of `items`.
pub fn thin(items: Vec<Root<Item>>, n: usize) -> Vec<Root<Item>> {
    items.into_iter().step_by(n).collect()
}

pub fn addresses(heap: &mut Heap, items: &[Root<Item>]) -> Vec<usize> {
    heap.mutate(|m| items.iter().map(|item| Gc::as_ptr(item.get(m)).addr()).collect())
}

/// Checks that `items` are every `n`th of those that [`rooted_items`] made.
pub fn assert_intact(heap: &mut Heap, items: &[Root<Item>], n: usize) {
    heap.mutate(|m| {
        for (index, item) in items.iter().enumerate() {
            assert_eq!(*item.get(m), [index * n; 7]);
        }
    });
}

#[derive(Trace)]
pub struct Tree<'gc>(Option<[Gc<'gc, Tree<'gc>>; 2]>);

impl<'gc> Tree<'gc> {
    fn new(m: Mutator<'gc>, depth: u32) -> Gc<'gc, Self> {
        m.alloc(Tree(depth.checked_sub(1).map(|below| [Self::new(m, below), Self::new(m, below)])))
    }
}

/// A full binary tree of `2^(depth + 1) - 1` nodes.
pub fn rooted_tree(heap: &mut Heap, depth: u32) -> Root<Tree<'static>> {
    heap.mutate(|m| m.root(Tree::new(m, depth)))
}

/// The addresses of a tree's nodes, level by level.
pub fn breadth_first(heap: &mut Heap, tree: &Root<Tree<'static>>) -> Vec<usize> {
    heap.mutate(|m| {
        let (mut queue, mut addresses) = (VecDeque::from([tree.get(m)]), Vec::new());
        while let Some(node) = queue.pop_front() {
            addresses.push(Gc::as_ptr(node).addr());
            queue.extend(node.0.into_iter().flatten());
        }
        addresses
    })
}
