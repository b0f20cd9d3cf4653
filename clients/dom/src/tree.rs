//! The operations of a DOM, apart from how its memory is managed.

use crate::{Data, Error};

/// The owner of some nodes, which lends access to them for one batch of work at a time.
///
/// For a [`Heap`](sump::Heap) a batch is a `mutate` call, and a handle is a root.
pub trait Store {
    /// Keeps a node alive between batches.
    type Handle;
    /// Access to the nodes during one batch.
    type Tree<'batch>: Tree<Handle = Self::Handle>;

    /// Runs one batch.
    fn batch<R>(&mut self, work: impl for<'batch> FnOnce(Self::Tree<'batch>) -> R) -> R;
}

/// Reads and edits nodes. No operation recurses.
pub trait Tree: Copy {
    /// A node, during this batch.
    type Node: Clone;
    /// A node, between batches.
    type Handle;

    /// Keeps `node` for a later batch.
    fn hold(self, node: &Self::Node) -> Self::Handle;

    /// The node that `handle` keeps.
    fn node(self, handle: &Self::Handle) -> Self::Node;

    /// Makes a node with no parent and no children.
    fn create(self, data: Data) -> Self::Node;

    /// Makes a node with no parent and no children that shares `node`'s data.
    fn shallow_clone(self, node: &Self::Node) -> Self::Node;

    /// Whether `a` and `b` are one node.
    fn same(self, a: &Self::Node, b: &Self::Node) -> bool;

    /// Reads the node's data.
    fn with_data<R>(self, node: &Self::Node, read: impl FnOnce(&Data) -> R) -> R;

    /// Replaces the node's data. Its clones keep the old.
    fn set_data(self, node: &Self::Node, data: Data);

    /// The node's parent.
    fn parent(self, node: &Self::Node) -> Option<Self::Node>;

    /// The node's first child.
    fn first_child(self, node: &Self::Node) -> Option<Self::Node>;

    /// The node's last child.
    fn last_child(self, node: &Self::Node) -> Option<Self::Node>;

    /// The sibling before the node.
    fn previous_sibling(self, node: &Self::Node) -> Option<Self::Node>;

    /// The sibling after the node.
    fn next_sibling(self, node: &Self::Node) -> Option<Self::Node>;

    /// [`insert`](Self::insert) in constant time, for a caller who knows that `child` is the root
    /// of another tree than `parent`'s, and that `before` is a child of `parent`.
    fn attach(self, parent: &Self::Node, child: &Self::Node, before: Option<&Self::Node>);

    /// Takes the node, with its subtree, out of its parent, if it has one.
    fn remove(self, node: &Self::Node);

    /// Moves `child` from wherever it is into `parent`: ahead of `before`, or else to the end.
    ///
    /// # Errors
    ///
    /// [`Error::Hierarchy`], and nothing changes, if `parent` is in `child`'s subtree or `before`
    /// is not a child of `parent`.
    fn insert(
        self,
        parent: &Self::Node,
        child: &Self::Node,
        before: Option<&Self::Node>,
    ) -> Result<(), Error> {
        let is_in_parent = |node| self.parent(node).is_some_and(|its| self.same(&its, parent));
        if !before.is_none_or(is_in_parent) || self.lineage(parent).any(|up| self.same(&up, child))
        {
            return Err(Error::Hierarchy);
        }
        if !before.is_some_and(|before| self.same(before, child)) {
            self.remove(child);
            self.attach(parent, child, before);
        }
        Ok(())
    }

    /// The node and then its ancestors, nearest first.
    fn lineage(self, node: &Self::Node) -> impl Iterator<Item = Self::Node> {
        std::iter::successors(Some(node.clone()), move |node| self.parent(node))
    }

    /// The node's children, in order.
    fn children(self, node: &Self::Node) -> impl Iterator<Item = Self::Node> {
        std::iter::successors(self.first_child(node), move |node| self.next_sibling(node))
    }

    /// `root` and its descendants in document order, each with its depth below `root`.
    fn walk(self, root: &Self::Node) -> impl Iterator<Item = (Self::Node, usize)> {
        std::iter::successors(Some((root.clone(), 0)), move |(node, depth)| {
            if let Some(child) = self.first_child(node) {
                return Some((child, depth + 1));
            }
            let mut node = node.clone();
            for depth in (1..=*depth).rev() {
                match self.next_sibling(&node) {
                    Some(sibling) => return Some((sibling, depth)),
                    None => node = self.parent(&node)?,
                }
            }
            None
        })
    }

    /// Copies `root` and its descendants. The copy has no parent.
    fn deep_clone(self, root: &Self::Node) -> Self::Node {
        let copy = self.shallow_clone(root);
        let (mut last, mut last_depth) = (copy.clone(), 0);
        for (node, depth) in self.walk(root).skip(1) {
            for _ in depth..=last_depth {
                last = self.parent(&last).expect("the copy is as deep as the original");
            }
            let child = self.shallow_clone(&node);
            self.attach(&last, &child, None);
            (last, last_depth) = (child, depth);
        }
        copy
    }
}
