//! Trees whose nodes lie side by side, which collectors mark, count and free many at a time.

use std::iter::successors;
use std::ops::Range;

use sump::{Gc, Heap, Mutator, Pack, Root, Trace, WeakMap};

use crate::fixtures::{Deaths, Token};
use crate::setup::{on_every_freeing_setup, on_every_setup, through_collections};

/// Enough to fill several blocks.
const NODES: u64 = 4095;

/// Its fields stay in order, since only the last edge is followed to a neighbour.
#[derive(Trace, Pack)]
#[repr(C)]
struct Tree<'gc, T> {
    left: Option<Gc<'gc, Tree<'gc, T>>>,
    value: T,
    right: Option<Gc<'gc, Tree<'gc, T>>>,
}

type Edge<'gc, T> = Option<Gc<'gc, Tree<'gc, T>>>;

/// Builds a balanced tree of `ids` from its leaves up.
fn build<'gc, T>(m: Mutator<'gc>, ids: Range<u64>, value: &impl Fn(u64) -> T) -> Edge<'gc, T>
where
    Tree<'gc, T>: Trace<'gc>,
{
    (!ids.is_empty()).then(|| {
        let middle = ids.start.midpoint(ids.end);
        let (left, right) =
            (build(m, ids.start..middle, value), build(m, middle + 1..ids.end, value));
        m.alloc(Tree { left, value: value(middle), right })
    })
}

fn in_order<'gc, T>(tree: Edge<'gc, T>) -> Vec<Gc<'gc, Tree<'gc, T>>> {
    tree.map_or(Vec::new(), |node| [in_order(node.left), vec![node], in_order(node.right)].concat())
}

fn numbers(heap: &mut Heap, tree: &Root<Tree<'static, u64>>) -> Vec<u64> {
    heap.mutate(|m| in_order(Some(tree.get(m))).iter().map(|node| node.value).collect())
}

#[test]
fn subtrees_that_have_other_holders_outlive_their_tree_and_nothing_else_does() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let (tree, parts) = heap.mutate(|m| {
            let tree = build(m, 0..NODES, &|id| id);
            // Every eighth subtree of seven nodes. Hashing changes the headers of some others.
            let nodes = in_order(tree);
            nodes.iter().step_by(101).for_each(|&node| _ = Gc::identity_hash(node));
            (
                m.root(tree.unwrap()),
                Vec::from_iter(nodes[3..].iter().step_by(64).map(|&it| m.root(it))),
            )
        });
        // The second collection meets the order that a moving collector leaves.
        (0..2).for_each(|_| heap.collect());
        assert_eq!(numbers(&mut heap, &tree), Vec::from_iter(0..NODES));

        drop(tree);
        heap.collect();
        heap.mutate(|m| _ = build(m, 0..NODES, &|_| u64::MAX));
        for (first, part) in (0..).step_by(64).zip(&parts) {
            assert_eq!(numbers(&mut heap, part), Vec::from_iter(first..first + 7));
        }
        drop(parts);
        heap.collect();
        assert_eq!(heap.stats().live_bytes == 0, setup.frees_garbage());
    });
}

#[test]
fn a_chain_that_runs_up_or_down_through_blocks_is_freed_as_far_as_its_next_holder() {
    const NODE_BYTES: usize = size_of::<usize>() + size_of::<Tree<u64>>();
    fn chain(m: Mutator<'_>) -> Gc<'_, Tree<'_, u64>> {
        let link = |right, value| Some(m.alloc(Tree { left: None, value, right }));
        (0..NODES).rev().fold(None, link).unwrap()
    }

    // A message is unpacked from its top, so its edges point to later addresses.
    let message = Heap::new().mutate(|m| m.pack(chain(m)));
    on_every_freeing_setup(|setup| {
        for ascends in [false, true] {
            let mut heap = setup.heap();
            let holders = heap.mutate(|m| {
                let top = if ascends { message.unpack(m) } else { chain(m) };
                let nodes = successors(Some(top), |node| node.right);
                Vec::from_iter(nodes.step_by(1500).map(|node| m.root(node)))
            });
            for (first, holder) in (0..).step_by(1500).zip(holders) {
                heap.collect();
                heap.verify().unwrap();
                let stats = heap.stats();
                assert_eq!(stats.live_bytes, (NODES - first) as usize * NODE_BYTES);
                assert!(stats.traced_objects + stats.count_updates >= NODES);
                heap.mutate(|m| {
                    build(m, 0..NODES, &|_| u64::MAX);
                    let nodes = successors(Some(holder.get(m)), |node| node.right);
                    assert!(nodes.map(|node| node.value).eq(first..NODES));
                });
            }
            heap.collect();
            assert_eq!(heap.stats().live_bytes, 0);
        }
    });
}

#[test]
fn a_neighbour_of_the_same_size_is_traced_as_its_own_type() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        // The holder has an edge where its neighbour has a number.
        let holder = heap.mutate(|m| m.root(m.alloc([None, None, build(m, 0..63, &|id| id)])));
        heap.collect();
        let tree = heap.mutate(|m| m.root(holder.get(m)[2].unwrap()));
        assert_eq!(numbers(&mut heap, &tree), Vec::from_iter(0..63));
        drop((tree, holder));
        heap.collect();
        assert_eq!(heap.stats().live_bytes == 0, setup.frees_garbage());
    });
}

#[test]
fn neighbours_keep_their_hashes_as_they_move() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let hashes = |heap: &mut Heap, tree: &Root<Tree<'static, u64>>| {
            heap.mutate(|m| {
                let nodes = in_order(Some(tree.get(m)));
                Vec::from_iter(nodes.into_iter().step_by(5).map(Gc::identity_hash))
            })
        };
        // Each death leaves room for a compacting collector to slide the tree into.
        let [first, second, tree]: [Root<Tree<'static, u64>>; 3] =
            [(); 3].map(|()| heap.mutate(|m| m.root(build(m, 0..255, &|id| id).unwrap())));
        let before = hashes(&mut heap, &tree);
        for earlier in [first, second] {
            drop(earlier);
            heap.collect();
        }
        through_collections(&mut heap, |heap| {
            assert_eq!(hashes(heap, &tree), before);
            assert_eq!(numbers(heap, &tree), Vec::from_iter(0..255));
        });
    });
}

#[test]
fn weak_edges_to_neighbours_last_as_long_as_their_tree() {
    on_every_freeing_setup(|setup| {
        let mut heap = setup.heap();
        let (tree, weak) = heap.mutate(|m| {
            let tree = build(m, 0..255, &|id| id);
            let weak = in_order(tree).into_iter().step_by(5).map(|node| m.weak_root(node));
            (m.root(tree.unwrap()), Vec::from_iter(weak))
        });
        let collect = |heap: &mut Heap| -> Vec<u64> {
            heap.collect();
            heap.mutate(|m| weak.iter().filter_map(|it| Some(it.get(m)?.value)).collect())
        };
        assert_eq!(collect(&mut heap), Vec::from_iter((0..255).step_by(5)));
        drop(tree);
        assert!(collect(&mut heap).is_empty());
    });
}

#[test]
fn neighbours_that_are_all_edges_count_each_one() {
    #[derive(Trace)]
    struct Wide<'gc>([Option<Gc<'gc, Wide<'gc>>>; 64]);

    on_every_freeing_setup(|setup| {
        let mut heap = setup.heap();
        let (top, shared) = heap.mutate(|m| {
            let shared = m.alloc(Wide([None; 64]));
            let link = |below, _| {
                m.alloc(Wide(std::array::from_fn(|at| Some(if at < 63 { shared } else { below }))))
            };
            (m.root((0..100).fold(shared, link)), m.root(shared))
        });
        for (root, objects) in [(top, 101), (shared, 1)] {
            heap.collect();
            assert_eq!(heap.stats().live_bytes, objects * (size_of::<usize>() + size_of::<Wide>()));
            drop(root);
        }
        heap.collect();
        assert_eq!(heap.stats().live_bytes, 0);
    });
}

#[test]
fn a_neighbour_that_is_both_children_is_counted_twice_and_freed_once() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let top = heap.mutate(|m| {
            let twice = |below, value| Some(m.alloc(Tree { left: below, value, right: below }));
            m.root((0..NODES).fold(None, twice).unwrap())
        });
        heap.collect();
        let below = heap.mutate(|m| m.root(top.get(m).left.unwrap()));
        drop(top);
        heap.collect();
        let depth = heap.mutate(|m| successors(Some(below.get(m)), |it| it.right).count());
        assert_eq!(depth as u64, NODES - 1);
        drop(below);
        heap.collect();
        assert_eq!(heap.stats().live_bytes == 0, setup.frees_garbage());
    });
}

#[test]
fn each_neighbour_is_destroyed_once_when_its_tree_dies_or_its_heap_drops() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let [dropped, _kept]: [Root<Tree<'static, Token>>; 2] = [0..NODES, NODES..2 * NODES]
            .map(|ids| heap.mutate(|m| m.root(build(m, ids, &|id| deaths.token(id)).unwrap())));
        deaths.assert_collected(&mut heap, []);
        drop(dropped);
        deaths.assert_collected(&mut heap, 0..NODES);
        drop(heap);
        deaths.assert_are(0..2 * NODES);
    });
}

#[test]
fn a_key_among_its_neighbours_keeps_its_value_though_only_another_entry_reaches_it() {
    on_every_setup(|setup| {
        let mut heap = setup.heap();
        let (map, _first) = heap.mutate(|m| {
            let map = m.alloc(WeakMap::<Tree<u64>, Gc<Tree<u64>>>::new());
            let first = m.alloc(Tree { left: None, value: 0, right: None });
            // Each key is deep in the value of the entry before. The last entry goes in first.
            let trees = Vec::from_iter((0..20).map(|_| build(m, 0..63, &|id| id).unwrap()));
            for pair in trees.windows(2).rev() {
                map.insert(m, in_order(Some(pair[0]))[20], pair[1]);
            }
            map.insert(m, first, trees[0]);
            (m.root(map), m.root(first))
        });
        (0..2).for_each(|_| heap.collect());
        assert_eq!(heap.mutate(|m| map.get(m).len()), 20);
    });
}
