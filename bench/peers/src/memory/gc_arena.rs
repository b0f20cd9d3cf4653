//! gc-arena: mark and sweep between batches, under each of its two pacings.

use std::mem::ManuallyDrop;

use bench_worker::{Entry, Stopwatch};
use gc_arena::arena::Root;
use gc_arena::barrier::{field, unlock};
use gc_arena::lock::{Lock, RefLock};
use gc_arena::metrics::Pacing;
use gc_arena::{Arena, Collect, Gc, Mutation, Rootable};

use crate::workloads::Keys;
use crate::workloads::cache::{self, Entries};
use crate::workloads::cycles::{self, Rings};
use crate::workloads::mainline::{self, Numbers};
use crate::workloads::splay::{self, SplayNodes};
use crate::workloads::trees::{self, Trees};

/// A contender's name and its pacing.
pub trait Settings {
    const NAME: &str;
    const PACING: Pacing;
}

pub struct Incremental;

impl Settings for Incremental {
    const NAME: &str = "gc-arena";
    const PACING: Pacing = Pacing::DEFAULT;
}

pub struct StopTheWorld;

impl Settings for StopTheWorld {
    const NAME: &str = "gc-arena-stw";
    /// Twice the preset's sleep is faster, and takes about as much memory as the incremental pacing.
    const PACING: Pacing = Pacing { sleep_factor: 2.0, ..Pacing::STOP_THE_WORLD };
}

#[derive(Collect)]
#[collect(no_drop)]
pub struct TreeNode<'gc> {
    left: Option<Gc<'gc, TreeNode<'gc>>>,
    right: Option<Gc<'gc, TreeNode<'gc>>>,
}

#[derive(Collect)]
#[collect(no_drop)]
pub struct SplayNode<'gc> {
    key: u32,
    text: String,
    payload: Gc<'gc, TreeNode<'gc>>,
    children: [Lock<Option<Gc<'gc, SplayNode<'gc>>>>; 2],
}

#[derive(Collect)]
#[collect(no_drop)]
pub struct Link<'gc> {
    number: u64,
    previous: Lock<Option<Gc<'gc, Link<'gc>>>>,
    next: Lock<Option<Gc<'gc, Link<'gc>>>>,
}

type CacheEntry<'gc> = Gc<'gc, (u64, Gc<'gc, TreeNode<'gc>>)>;
type Row<'gc> = Gc<'gc, RefLock<[Option<CacheEntry<'gc>>; cache::SIDE]>>;

impl<'gc> Numbers for &Mutation<'gc> {
    type Number = Gc<'gc, u64>;

    fn number(self, value: u64) -> Self::Number {
        Gc::new(self, value)
    }
}

impl<'gc> Trees for &Mutation<'gc> {
    type Tree = Gc<'gc, TreeNode<'gc>>;

    fn node(self, left: Option<Self::Tree>, right: Option<Self::Tree>) -> Self::Tree {
        Gc::new(self, TreeNode { left, right })
    }

    fn children(tree: &Self::Tree) -> (&Option<Self::Tree>, &Option<Self::Tree>) {
        (&tree.left, &tree.right)
    }
}

impl<'gc> Entries for &Mutation<'gc> {
    type Entry = CacheEntry<'gc>;

    fn entry(self, key: u64, value: Self::Tree) -> Self::Entry {
        Gc::new(self, (key, value))
    }

    fn key_and_value(entry: &Self::Entry) -> (u64, &Self::Tree) {
        (entry.0, &entry.1)
    }
}

impl<'gc> SplayNodes for &Mutation<'gc> {
    type Node = Gc<'gc, SplayNode<'gc>>;

    fn splay_node(self, key: u32, payload: Self::Tree) -> Self::Node {
        Gc::new(
            self,
            SplayNode { key, text: key.to_string(), payload, children: Default::default() },
        )
    }

    fn key(node: &Self::Node) -> u32 {
        node.key
    }

    fn text_and_payload(node: &Self::Node) -> (&str, &Self::Tree) {
        (&node.text, &node.payload)
    }

    fn replace_child(
        self,
        node: &mut Self::Node,
        side: usize,
        child: Option<Self::Node>,
    ) -> Option<Self::Node> {
        field!(Gc::write(self, *node), SplayNode, children)[side].unlock().replace(child)
    }
}

impl<'gc> Rings for &Mutation<'gc> {
    type Link = Gc<'gc, Link<'gc>>;

    fn link(self, number: u64, previous: Option<&Self::Link>) -> Self::Link {
        Gc::new(
            self,
            Link { number, previous: Lock::new(previous.copied()), next: Lock::new(None) },
        )
    }

    fn set_next(self, link: &Self::Link, next: Self::Link) {
        unlock!(Gc::write(self, *link), Link, next).set(Some(next));
    }

    fn set_previous(self, link: &Self::Link, previous: &Self::Link) {
        unlock!(Gc::write(self, *link), Link, previous).set(Some(*previous));
    }

    fn sum_and_release(first: Self::Link) -> u64 {
        cycles::sum(first, |link| (link.number, link.next.get()))
    }
}

/// An arena that is not torn down within the measured time.
fn arena<S: Settings, R>(
    root: impl for<'gc> FnOnce(&'gc Mutation<'gc>) -> Root<'gc, R>,
) -> ManuallyDrop<Arena<R>>
where
    R: for<'gc> Rootable<'gc, Root: Sized>,
{
    let arena = Arena::new(root);
    arena.metrics().set_pacing(S::PACING);
    ManuallyDrop::new(arena)
}

fn run_mainline<S: Settings>(watch: &mut Stopwatch) -> u64 {
    let mut arena = arena::<S, Rootable![Vec<Gc<'_, u64>>]>(|_| Vec::new());
    for values in mainline::kept_batches() {
        arena.mutate_root(|m, list| list.extend(values.map(|value| m.number(value))));
        arena.collect_debt();
        watch.batch_done();
    }
    let checksum = arena.mutate_root(|_, list| mainline::sum(&std::mem::take(list)));
    watch.batch_done();
    for _ in 0..mainline::GARBAGE_BATCHES {
        arena.mutate(|m, _| mainline::make_garbage(m));
        arena.collect_debt();
        watch.batch_done();
    }
    arena.finish_cycle();
    checksum
}

fn run_trees<S: Settings>(watch: &mut Stopwatch) -> u64 {
    let mut arena = arena::<S, Rootable![Gc<'_, TreeNode<'_>>]>(|m| m.tree(trees::KEPT_DEPTH));
    watch.batch_done();
    let sum = trees::sum_batches(watch, |depth| {
        let count = arena.mutate(|m, _| m.count_temporary(depth));
        arena.collect_debt();
        count
    });
    sum + arena.mutate(|m, kept| m.count(kept))
}

fn run_cache<S: Settings>(watch: &mut Stopwatch) -> u64 {
    let mut arena = arena::<S, Rootable![Vec<Row<'_>>]>(|m| {
        (0..cache::SIDE).map(|_| Gc::new(m, RefLock::new([None; cache::SIDE]))).collect()
    });
    watch.batch_done();
    let (mut keys, mut checksum) = (Keys::new(), 0);
    for _ in 0..cache::BATCHES {
        checksum += arena.mutate(|m, rows| {
            cache::batch(m, m, &mut keys, |row, column, entry| {
                rows[row].borrow_mut(m)[column].replace(entry)
            })
        });
        arena.collect_debt();
        watch.batch_done();
    }
    checksum
}

fn run_splay<S: Settings>(watch: &mut Stopwatch) -> u64 {
    let mut arena = arena::<S, Rootable![Option<Gc<'_, SplayNode<'_>>>]>(|_| None);
    let (mut keys, mut checksum) = (Keys::new(), 0);
    for _ in 0..splay::FILL_BATCHES {
        arena.mutate_root(|m, top| splay::fill_batch(m, &mut keys, top));
        arena.collect_debt();
        watch.batch_done();
    }
    for _ in 0..splay::CHANGE_BATCHES {
        checksum += arena.mutate_root(|m, top| splay::change_batch(m, &mut keys, top));
        arena.collect_debt();
        watch.batch_done();
    }
    checksum
}

fn run_cycles<S: Settings>(watch: &mut Stopwatch) -> u64 {
    let mut arena = arena::<S, Rootable![Gc<'_, RefLock<Vec<Option<Gc<'_, Link<'_>>>>>>]>(|m| {
        Gc::new(m, RefLock::new(vec![None; cycles::SLOTS]))
    });
    let (mut keys, mut checksum) = (Keys::new(), 0);
    for _ in 0..cycles::BATCHES {
        checksum += arena.mutate(|m, slots| cycles::batch(m, &mut keys, &mut slots.borrow_mut(m)));
        arena.collect_debt();
        watch.batch_done();
    }
    checksum
}

pub fn entries<S: Settings>() -> Vec<Entry> {
    vec![
        Entry::timed("mainline", S::NAME, run_mainline::<S>),
        Entry::timed("trees", S::NAME, run_trees::<S>),
        Entry::timed("cache", S::NAME, run_cache::<S>),
        Entry::timed("splay", S::NAME, run_splay::<S>),
        Entry::timed("cycles", S::NAME, run_cycles::<S>),
    ]
}
