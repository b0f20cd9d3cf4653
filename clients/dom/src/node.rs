//! Nodes in a sump heap.

use sump::{Gc, Heap, Member, Mutator, Root, Trace};

use crate::{Data, Store, Tree};

/// A node of a DOM, which a [`Mutator`] reads and edits through [`Tree`].
///
/// Every edge is strong, so holding one node keeps its whole tree, as in a browser. Strings live
/// in the [`Data`], an object of its own: a node is six words, and dies with no destructor to run.
#[derive(Trace)]
pub struct Node<'gc> {
    parent: Member<'gc, Node<'gc>>,
    first_child: Member<'gc, Node<'gc>>,
    last_child: Member<'gc, Node<'gc>>,
    previous_sibling: Member<'gc, Node<'gc>>,
    next_sibling: Member<'gc, Node<'gc>>,
    /// Never null.
    data: Member<'gc, Data>,
}

impl<'gc> Node<'gc> {
    #[inline]
    fn new(data: Member<'gc, Data>) -> Self {
        Self {
            parent: Member::null(),
            first_child: Member::null(),
            last_child: Member::null(),
            previous_sibling: Member::null(),
            next_sibling: Member::null(),
            data,
        }
    }

    /// Makes `right` follow `left` among this node's children. `None` is an end of the list.
    #[inline]
    fn join(&self, m: Mutator<'gc>, left: Option<Gc<'gc, Self>>, right: Option<Gc<'gc, Self>>) {
        left.as_ref().map_or(&self.first_child, |left| &left.next_sibling).set(m, right);
        right.as_ref().map_or(&self.last_child, |right| &right.previous_sibling).set(m, left);
    }
}

impl Store for Heap {
    type Handle = Root<Node<'static>>;
    type Tree<'gc> = Mutator<'gc>;

    #[inline]
    fn batch<R>(&mut self, work: impl for<'gc> FnOnce(Self::Tree<'gc>) -> R) -> R {
        self.mutate(work)
    }
}

impl<'gc> Tree for Mutator<'gc> {
    type Node = Gc<'gc, Node<'gc>>;
    type Handle = Root<Node<'static>>;

    #[inline]
    fn hold(self, node: &Self::Node) -> Self::Handle {
        self.root(*node)
    }

    #[inline]
    fn node(self, handle: &Self::Handle) -> Self::Node {
        handle.get(self)
    }

    #[inline]
    fn create(self, data: Data) -> Self::Node {
        self.alloc(Node::new(Member::new(self.alloc(data))))
    }

    #[inline]
    fn shallow_clone(self, node: &Self::Node) -> Self::Node {
        self.alloc(Node::new(node.data.clone()))
    }

    #[inline]
    fn same(self, a: &Self::Node, b: &Self::Node) -> bool {
        Gc::ptr_eq(*a, *b)
    }

    #[inline]
    fn with_data<R>(self, node: &Self::Node, read: impl FnOnce(&Data) -> R) -> R {
        read(&node.data.get().expect("every node has data"))
    }

    #[inline]
    fn set_data(self, node: &Self::Node, data: Data) {
        node.data.set(self, Some(self.alloc(data)));
    }

    #[inline]
    fn parent(self, node: &Self::Node) -> Option<Self::Node> {
        node.parent.get()
    }

    #[inline]
    fn first_child(self, node: &Self::Node) -> Option<Self::Node> {
        node.first_child.get()
    }

    #[inline]
    fn last_child(self, node: &Self::Node) -> Option<Self::Node> {
        node.last_child.get()
    }

    #[inline]
    fn previous_sibling(self, node: &Self::Node) -> Option<Self::Node> {
        node.previous_sibling.get()
    }

    #[inline]
    fn next_sibling(self, node: &Self::Node) -> Option<Self::Node> {
        node.next_sibling.get()
    }

    #[inline]
    fn attach(self, parent: &Self::Node, child: &Self::Node, before: Option<&Self::Node>) {
        debug_assert!(child.parent.get().is_none(), "the child is still in a tree");
        let after = before.map_or(&parent.last_child, |before| &before.previous_sibling).get();
        child.parent.set(self, Some(*parent));
        parent.join(self, after, Some(*child));
        parent.join(self, Some(*child), before.copied());
    }

    #[inline]
    fn remove(self, node: &Self::Node) {
        if let Some(parent) = node.parent.take(self) {
            parent.join(self, node.previous_sibling.take(self), node.next_sibling.take(self));
        }
    }
}
