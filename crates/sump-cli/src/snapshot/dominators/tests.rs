use sump_workloads::XorShift;

use super::*;

fn graph(lists: &[Vec<u32>]) -> Graph {
    let mut graph = Graph { starts: vec![0], targets: Vec::new() };
    for list in lists {
        graph.targets.extend(list);
        graph.starts.push(graph.targets.len() as u32);
    }
    graph
}

/// Which nodes the root reaches without passing through `removed`.
fn reached(lists: &[Vec<u32>], removed: u32) -> Vec<bool> {
    let mut reached = vec![false; lists.len()];
    let mut pending = vec![ROOT];
    while let Some(node) = pending.pop() {
        if node != removed && !std::mem::replace(&mut reached[node as usize], true) {
            pending.extend(&lists[node as usize]);
        }
    }
    reached
}

#[test]
fn a_node_retains_what_its_removal_would_cut_off() {
    const CLASSES: usize = 3;
    let mut random = XorShift::new();
    let mut below = |bound: u32| random.next_u32() % bound;
    for _ in 0..3000 {
        let (count, degree) = (1 + below(40), 2 + below(4));
        let mut lists: Vec<Vec<_>> =
            (0..count).map(|_| (0..below(degree)).map(|_| below(count)).collect()).collect();
        let tree = DominatorTree::new(graph(&lists));

        let held = lists.concat();
        lists[0].extend((0..count).filter(|node| !held.contains(node)));
        let found = reached(&lists, NONE);
        for node in (0..count).filter(|&node| !found[node as usize]) {
            lists[node as usize].clear();
            lists[0].push(node);
        }

        // With a bit for a size, a retained size is a set of nodes.
        let cut_off = |node| {
            let kept = reached(&lists, node).into_iter().enumerate();
            kept.map(|(other, is_kept)| u64::from(!is_kept) << other).sum()
        };
        let expected: Vec<u64> = (0..count).map(cut_off).collect();
        assert_eq!(tree.retained_sizes(|node| 1 << node), expected, "{lists:?}");

        let class = |node: u32| node as usize % CLASSES;
        let (mut sums, mut unions) = ([0; CLASSES], [0; CLASSES]);
        tree.for_each_outermost(CLASSES, class, |node, class| {
            sums[class] += expected[node as usize]
        });
        (0..count).for_each(|node| unions[class(node)] |= expected[node as usize]);
        assert_eq!(sums, unions, "{lists:?}");
    }
}

#[test]
fn a_long_list_whose_items_an_array_also_holds_needs_no_stack_and_no_square() {
    const LINKS: u32 = 300_000;
    // The last link holds one array of the items, and the root holds another.
    let items: Vec<_> = (LINKS + 1..=2 * LINKS).collect();
    let mut lists = vec![[&[1], &items[..]].concat()];
    lists.extend((1..LINKS).map(|link| vec![link + 1, link - 1]));
    lists.push([&[1], &items[..]].concat());
    lists.resize(2 * LINKS as usize + 1, Vec::new());

    let retained = DominatorTree::new(graph(&lists)).retained_sizes(|_| 1);
    assert_eq!(retained[..3], [2 * LINKS + 1, LINKS, LINKS - 1].map(u64::from));
}
