//! bumpalo, reset by hand wherever a batch's objects all die together.
//!
//! The entries of `cache` and the nodes of `splay` and `cycles` die one by one, so they are never freed.

use std::cell::Cell;
use std::mem::{self, ManuallyDrop};

use bench_worker::{Entry, Stopwatch};
use bumpalo::Bump;

use crate::workloads::cache::{self, Entries};
use crate::workloads::cycles::{self, Rings};
use crate::workloads::mainline::{self, Numbers};
use crate::workloads::splay::{self, SplayNodes};
use crate::workloads::trees::{self, Trees};

pub struct TreeNode<'b> {
    left: Option<&'b TreeNode<'b>>,
    right: Option<&'b TreeNode<'b>>,
}

pub struct SplayNode<'b> {
    key: u32,
    text: &'b str,
    payload: &'b TreeNode<'b>,
    children: [Option<&'b mut SplayNode<'b>>; 2],
}

pub struct Link<'b> {
    number: u64,
    previous: Cell<Option<&'b Link<'b>>>,
    next: Cell<Option<&'b Link<'b>>>,
}

impl<'b> Numbers for &'b Bump {
    type Number = &'b u64;

    fn number(self, value: u64) -> Self::Number {
        self.alloc(value)
    }
}

impl<'b> Trees for &'b Bump {
    type Tree = &'b TreeNode<'b>;

    fn node(self, left: Option<Self::Tree>, right: Option<Self::Tree>) -> Self::Tree {
        self.alloc(TreeNode { left, right })
    }

    fn children(tree: &Self::Tree) -> (&Option<Self::Tree>, &Option<Self::Tree>) {
        (&tree.left, &tree.right)
    }
}

impl<'b> Entries for &'b Bump {
    type Entry = &'b (u64, Self::Tree);

    fn entry(self, key: u64, value: Self::Tree) -> Self::Entry {
        self.alloc((key, value))
    }

    fn key_and_value(entry: &Self::Entry) -> (u64, &Self::Tree) {
        (entry.0, &entry.1)
    }
}

impl<'b> SplayNodes for &'b Bump {
    type Node = &'b mut SplayNode<'b>;

    fn splay_node(self, key: u32, payload: Self::Tree) -> Self::Node {
        let text = bumpalo::format!(in self, "{}", key).into_bump_str();
        self.alloc(SplayNode { key, text, payload, children: [None, None] })
    }

    fn key(node: &Self::Node) -> u32 {
        node.key
    }

    fn text_and_payload(node: &Self::Node) -> (&str, &Self::Tree) {
        (node.text, &node.payload)
    }

    fn replace_child(
        self,
        node: &mut Self::Node,
        side: usize,
        child: Option<Self::Node>,
    ) -> Option<Self::Node> {
        mem::replace(&mut node.children[side], child)
    }
}

impl<'b> Rings for &'b Bump {
    type Link = &'b Link<'b>;

    fn link(self, number: u64, previous: Option<&Self::Link>) -> Self::Link {
        self.alloc(Link { number, previous: Cell::new(previous.copied()), next: Cell::new(None) })
    }

    fn set_next(self, link: &Self::Link, next: Self::Link) {
        link.next.set(Some(next));
    }

    fn set_previous(self, link: &Self::Link, previous: &Self::Link) {
        link.previous.set(Some(previous));
    }

    fn sum_and_release(first: Self::Link) -> u64 {
        cycles::sum(first, |link| (link.number, link.next.get()))
    }
}

/// An arena that is not torn down within the measured time.
fn lasting() -> ManuallyDrop<Bump> {
    ManuallyDrop::new(Bump::new())
}

fn run_mainline(watch: &mut Stopwatch) -> u64 {
    let mut bump = lasting();
    let checksum = mainline::keep_and_drop(&*bump, watch);
    for _ in 0..mainline::GARBAGE_BATCHES {
        bump.reset();
        mainline::make_garbage(&*bump);
        watch.batch_done();
    }
    checksum
}

fn run_trees(watch: &mut Stopwatch) -> u64 {
    let mut scratch = lasting();
    trees::run_with(&*lasting(), watch, |depth| {
        scratch.reset();
        scratch.count_temporary(depth)
    })
}

fn run_cache(watch: &mut Stopwatch) -> u64 {
    let (entries, mut scratch) = (lasting(), lasting());
    cache::run_with(watch, |keys, rows| {
        scratch.reset();
        cache::batch(&*entries, &*scratch, keys, |row, column, entry| {
            rows[row][column].replace(entry)
        })
    })
}

pub fn entries() -> Vec<Entry> {
    vec![
        Entry::timed("mainline", "bumpalo", run_mainline),
        Entry::timed("trees", "bumpalo", run_trees),
        Entry::timed("cache", "bumpalo", run_cache),
        Entry::timed("splay", "bumpalo", |watch| splay::run(&*lasting(), watch)),
        Entry::timed("cycles", "bumpalo", |watch| cycles::run(&*lasting(), watch)),
    ]
}
