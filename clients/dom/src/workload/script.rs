//! The seeded edits.
//!
//! The tree keeps its size and shape however long the script runs. The page's own nodes are
//! swapped only with others of the same depth, and replaced one for one. Whatever else the script
//! inserts is a *graft*: it has a bounded size, and evicts an earlier graft.

use std::ops::Range;

use html5ever::{Attribute, LocalName, QualName, local_name, ns};

use super::checksum::Checksum;
use crate::{Data, Element, Tree};

/// The most nodes that one edit reads or copies.
const SUBTREE_NODES: usize = 64;

/// There is room for one graft for every so many of the page's nodes.
const NODES_PER_GRAFT: usize = 16;

const WORDS: [&str; 8] = [
    "on",
    "42",
    "active",
    "selected",
    "row is-expanded",
    "Saved a moment ago",
    "3 new messages since your last visit",
    "The connection was lost. Your changes will be sent when it is back.",
];

/// The script's state between batches. `H` is a handle to a node.
pub(super) struct Script<H> {
    /// The page's own nodes in breadth-first order, so the document is first.
    nodes: Vec<H>,
    /// For each depth, its nodes' place in `nodes`.
    levels: Vec<Range<usize>>,
    grafts: Vec<Option<H>>,
    random: u64,
    checksum: Checksum,
}

impl<H> Script<H> {
    /// Repeats the page's content until there are `least_nodes`, and takes hold of every node.
    pub(super) fn new<T: Tree<Handle = H>>(tree: T, document: H, least_nodes: usize) -> Self {
        let root = tree.node(&document);
        let content: Vec<_> = tree.children(&root).collect();
        // The parser makes <html>, <head> and <body> even of an empty page.
        let copies = least_nodes.div_ceil(tree.walk(&root).count() - 1);
        for node in (1..copies).flat_map(|_| &content) {
            tree.attach(&root, &tree.deep_clone(node), None);
        }

        let mut nodes = vec![document];
        let mut levels = Vec::new();
        let mut level = 0..1;
        while !level.is_empty() {
            for index in level.clone() {
                let parent = tree.node(&nodes[index]);
                nodes.extend(tree.children(&parent).map(|child| tree.hold(&child)));
            }
            levels.push(level.clone());
            level = level.end..nodes.len();
        }
        let grafts = (0..nodes.len().div_ceil(NODES_PER_GRAFT)).map(|_| None).collect();
        Self { nodes, levels, grafts, random: 1, checksum: Checksum::new() }
    }

    pub(super) fn page_nodes(&self) -> usize {
        self.nodes.len()
    }

    /// Makes the next edit, at one of the page's nodes.
    pub(super) fn edit<T: Tree<Handle = H>>(&mut self, tree: T) {
        let index = self.pick(1..self.nodes.len());
        let node = tree.node(&self.nodes[index]);
        match self.pick(0..16) {
            0..4 => self.clone_around(tree, &node),
            4..6 => self.insert_item(tree, &node),
            6..8 => self.move_graft(tree, &node),
            8..10 => self.swap(tree, &node, index),
            10 => self.replace(tree, &node, index),
            11..14 => self.rewrite(tree, &node),
            _ => _ = self.read(tree, &parent_of(tree, &node)),
        }
    }

    /// The checksum of all that the script has read, and of the whole of the final tree.
    pub(super) fn finish<T: Tree<Handle = H>>(mut self, tree: T) -> u64 {
        for (node, depth) in tree.walk(&tree.node(&self.nodes[0])) {
            self.checksum.add(depth);
            tree.with_data(&node, |data| self.checksum.add_data(data));
        }
        self.checksum.value()
    }

    /// Grafts a copy of the node's parent elsewhere, or of less if that is too large.
    fn clone_around<T: Tree<Handle = H>>(&mut self, tree: T, node: &T::Node) {
        let small = tree.lineage(node).take(2).filter(|root| self.read(tree, root)).last();
        let copy = small.map_or_else(|| tree.shallow_clone(node), |root| tree.deep_clone(&root));
        let place = self.pick(1..self.nodes.len());
        self.graft(tree, &copy, &tree.node(&self.nodes[place]));
    }

    /// Grafts a new `<li class=…><b>…</b>…</li>`.
    fn insert_item<T: Tree<Handle = H>>(&mut self, tree: T, before: &T::Node) {
        let item = tree.create(element(local_name!("li"), vec![self.attribute()]));
        let label = tree.create(element(local_name!("b"), Vec::new()));
        tree.attach(&item, &label, None);
        for parent in [&label, &item] {
            tree.attach(parent, &tree.create(Data::text(self.word())), None);
        }
        self.graft(tree, &item, before);
    }

    fn graft<T: Tree<Handle = H>>(&mut self, tree: T, graft: &T::Node, before: &T::Node) {
        put_before(tree, graft, before);
        let slot = self.pick(0..self.grafts.len());
        if let Some(evicted) = self.grafts[slot].replace(tree.hold(graft)) {
            tree.remove(&tree.node(&evicted));
        }
    }

    fn move_graft<T: Tree<Handle = H>>(&mut self, tree: T, before: &T::Node) {
        let slot = self.pick(0..self.grafts.len());
        if let Some(graft) = &self.grafts[slot] {
            put_before(tree, &tree.node(graft), before);
        }
    }

    /// Exchanges two subtrees. They are equally deep, so neither is inside the other.
    fn swap<T: Tree<Handle = H>>(&mut self, tree: T, node: &T::Node, index: usize) {
        let depth = self.levels.partition_point(|level| level.end <= index);
        let other = self.pick(self.levels[depth].clone());
        if other == index {
            return;
        }
        let other = tree.node(&self.nodes[other]);
        let parent = parent_of(tree, node);
        let next = tree.next_sibling(node);
        if next.as_ref().is_some_and(|next| tree.same(next, &other)) {
            put_before(tree, &other, node);
        } else {
            put_before(tree, node, &other);
            tree.remove(&other);
            tree.attach(&parent, &other, next.as_ref());
        }
    }

    /// Puts a new node in the place of one of the page's, so that those die too.
    fn replace<T: Tree<Handle = H>>(&mut self, tree: T, old: &T::Node, index: usize) {
        if tree.children(old).nth(SUBTREE_NODES).is_some() {
            return;
        }
        let new = tree.shallow_clone(old);
        while let Some(child) = tree.first_child(old) {
            tree.remove(&child);
            tree.attach(&new, &child, None);
        }
        put_before(tree, &new, old);
        tree.remove(old);
        self.nodes[index] = tree.hold(&new);
    }

    /// Changes the node's text, or one of its attributes.
    fn rewrite<T: Tree<Handle = H>>(&mut self, tree: T, node: &T::Node) {
        let changed = tree.with_data(node, |data| match data {
            Data::Text(_) => Some(Data::text(self.word())),
            Data::Element(element) => Some(Data::Element(element.with_attribute(self.attribute()))),
            _ => None,
        });
        if let Some(data) = changed {
            tree.set_data(node, data);
        }
    }

    /// Adds the start of a subtree to the checksum, and tells whether that was all of it.
    fn read<T: Tree<Handle = H>>(&mut self, tree: T, root: &T::Node) -> bool {
        let mut walk = tree.walk(root);
        for (node, depth) in walk.by_ref().take(SUBTREE_NODES) {
            let size = tree.with_data(&node, |data| match data {
                Data::Text(text) => text.get().len(),
                Data::Element(element) => element.attributes.len(),
                _ => 0,
            });
            self.checksum.add(depth + size);
        }
        walk.next().is_none()
    }

    fn attribute(&mut self) -> Attribute {
        let name = if self.pick(0..4) == 0 { local_name!("title") } else { local_name!("class") };
        Attribute { name: QualName::new(None, ns!(), name), value: self.word().into() }
    }

    fn word(&mut self) -> &'static str {
        WORDS[self.pick(0..WORDS.len())]
    }

    /// A number in `range`, from the high half of Knuth's 64-bit linear congruential generator.
    fn pick(&mut self, range: Range<usize>) -> usize {
        self.random =
            self.random.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        range.start + (((self.random >> 32) * range.len() as u64) >> 32) as usize
    }
}

fn element(name: LocalName, attributes: Vec<Attribute>) -> Data {
    Data::Element(Element { name: QualName::new(None, ns!(html), name), attributes })
}

fn parent_of<T: Tree>(tree: T, node: &T::Node) -> T::Node {
    tree.parent(node).expect("the page's nodes stay in the document")
}

fn put_before<T: Tree>(tree: T, node: &T::Node, sibling: &T::Node) {
    tree.remove(node);
    tree.attach(&parent_of(tree, sibling), node, Some(sibling));
}

#[cfg(test)]
mod tests {
    use sump::Heap;

    use super::*;
    use crate::Parser;
    use crate::workload::DEFAULT_PAGE;

    #[test]
    fn the_tree_settles_at_a_steady_size_and_loses_none_of_the_page() {
        let mut heap = Heap::new();
        let document = Parser::new().document(&mut heap, DEFAULT_PAGE).unwrap();
        heap.mutate(|m| {
            let root = document.get(m);
            let mut script = Script::new(m, document, 4000);
            let [early, late] = [20_000, 60_000].map(|edits| {
                (0..edits).for_each(|_| script.edit(m));
                m.walk(&root).count()
            });
            assert!(early > script.page_nodes());
            assert!(late.abs_diff(early) < early / 4, "{early} nodes became {late}");
            for handle in &script.nodes {
                assert!(m.same(&m.lineage(&handle.get(m)).last().unwrap(), &root));
            }
        });
    }
}
