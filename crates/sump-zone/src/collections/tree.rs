//! The shape of an AVL tree: links and heights, but no keys.
//!
//! The heights of a node's two subtrees differ by at most one, so a search takes at most
//! 1.44 log2(n) steps. Nothing here runs the user's code, so a comparison that panics or lies
//! cannot leave the shape broken.

use core::cell::Cell;
use core::ptr::NonNull;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Left,
    Right,
}

impl Side {
    pub fn other(self) -> Side {
        if self == Side::Left { Side::Right } else { Side::Left }
    }
}

/// The start of a node.
#[derive(Default)]
pub(super) struct Links {
    children: [Cell<Option<Node>>; 2],
    /// In a spare node, the next spare one.
    parent: Cell<Option<Node>>,
    height: Cell<u8>,
}

/// Points at [`Links`], and at whatever follows them.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Node(NonNull<Links>);

/// Where a node is or would be: on one side of a parent, or else at the root.
pub(super) type Place = Option<(Node, Side)>;

impl Node {
    /// # Safety
    ///
    /// The links stay valid for as long as the node is used, or a tree that it has been in.
    pub unsafe fn new(links: NonNull<Links>) -> Node {
        Node(links)
    }

    #[inline]
    pub fn as_ptr(self) -> NonNull<Links> {
        self.0
    }

    #[inline]
    fn links(&self) -> &Links {
        // SAFETY: the promise made to `new`.
        unsafe { self.0.as_ref() }
    }

    #[inline]
    pub fn child(self, side: Side) -> Option<Node> {
        self.links().children[side as usize].get()
    }

    #[inline]
    fn place(self) -> Place {
        let parent = self.links().parent.get()?;
        let is_left = parent.child(Side::Left) == Some(self);
        Some((parent, if is_left { Side::Left } else { Side::Right }))
    }

    #[inline]
    fn outermost(mut self, side: Side) -> Node {
        while let Some(child) = self.child(side) {
            self = child;
        }
        self
    }

    /// The next node in order towards `side`.
    #[inline]
    pub fn neighbour(mut self, side: Side) -> Option<Node> {
        if let Some(child) = self.child(side) {
            return Some(child.outermost(side.other()));
        }
        loop {
            match self.place()? {
                (parent, from) if from == side => self = parent,
                (parent, _) => return Some(parent),
            }
        }
    }

    fn height_on(self, side: Side) -> u8 {
        self.child(side).map_or(0, |child| child.links().height.get())
    }

    fn update_height(self) {
        self.links().height.set(1 + self.height_on(Side::Left).max(self.height_on(Side::Right)));
    }
}

/// Nodes in order, and spare ones that have been removed.
#[derive(Default)]
pub(super) struct Tree {
    root: Option<Node>,
    spare: Option<Node>,
    len: usize,
}

impl Tree {
    #[inline]
    pub fn root(&self) -> Option<Node> {
        self.root
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// The first or the last node.
    #[inline]
    pub fn end(&self, side: Side) -> Option<Node> {
        Some(self.root?.outermost(side))
    }

    #[inline]
    pub fn take_spare(&mut self) -> Option<Node> {
        let node = self.spare?;
        self.spare = node.links().parent.get();
        Some(node)
    }

    /// Puts a node that is in no tree at an empty place.
    pub fn insert(&mut self, place: Place, node: Node) {
        node.links().children.iter().for_each(|child| child.set(None));
        node.links().height.set(1);
        self.attach(place, Some(node));
        self.len += 1;
        self.rebalance(place);
    }

    /// Makes one of its nodes spare. The others keep their addresses and their order.
    pub fn remove(&mut self, node: Node) {
        let shortened = match (node.child(Side::Left), node.child(Side::Right)) {
            (Some(_), Some(right)) => {
                // The successor has no left child, so it leaves its place easily, to take this one.
                let heir = right.outermost(Side::Left);
                let vacated = heir.place();
                self.attach(vacated, heir.child(Side::Right));
                for side in [Side::Left, Side::Right] {
                    self.attach(Some((heir, side)), node.child(side));
                }
                heir.links().height.set(node.links().height.get());
                self.attach(node.place(), Some(heir));
                if heir == right { Some((heir, Side::Right)) } else { vacated }
            }
            (left, right) => {
                let place = node.place();
                self.attach(place, left.or(right));
                place
            }
        };
        node.links().parent.set(self.spare.replace(node));
        self.len -= 1;
        self.rebalance(shortened);
    }

    fn attach(&mut self, place: Place, node: Option<Node>) {
        match place {
            Some((parent, side)) => parent.links().children[side as usize].set(node),
            None => self.root = node,
        }
        if let Some(node) = node {
            node.links().parent.set(place.map(|(parent, _)| parent));
        }
    }

    /// Climbs from a subtree whose height has changed, until a height has not.
    fn rebalance(&mut self, mut changed: Place) {
        while let Some((node, _)) = changed {
            let before = node.links().height.get();
            let top = self.balance(node);
            changed = top.place().filter(|_| top.links().height.get() != before);
        }
    }

    /// Balances a subtree whose two halves are balanced, and returns its new top.
    fn balance(&mut self, node: Node) -> Node {
        let (left, right) = (node.height_on(Side::Left), node.height_on(Side::Right));
        let heavy = if left > right { Side::Left } else { Side::Right };
        let Some(child) = node.child(heavy).filter(|_| left.abs_diff(right) > 1) else {
            node.update_height();
            return node;
        };
        if child.height_on(heavy.other()) > child.height_on(heavy) {
            self.rotate(child, heavy.other());
        }
        self.rotate(node, heavy)
    }

    /// Lifts the child on `side` into the node's place, and returns it.
    fn rotate(&mut self, node: Node, side: Side) -> Node {
        let child = node.child(side).expect("the higher side has a child");
        self.attach(node.place(), Some(child));
        self.attach(Some((node, side)), child.child(side.other()));
        self.attach(Some((child, side.other())), Some(node));
        node.update_height();
        child.update_height();
        child
    }
}
