//! Roots that come and go while they are being scanned.

use sump::{Gc, Mutator, Root, Stack};

use crate::fixtures::{Deaths, Node};
use crate::stepping::{at_every_point, finish};

/// Holds `count` nodes by what `hold` makes, and has `release` give that up in mid-cycle for edges
/// that only a new object keeps.
fn check_released<H>(
    count: u64,
    hold: for<'gc> fn(Mutator<'gc>, Vec<Gc<'gc, Node<'gc>>>) -> H,
    release: impl for<'gc> Fn(Mutator<'gc>, &mut H) -> Vec<Gc<'gc, Node<'gc>>>,
) {
    at_every_point(|point| {
        let (mut heap, deaths) = (point.setup.heap(), Deaths::default());
        let mut held = heap.mutate(|m| hold(m, (0..count).map(|id| deaths.node(m, id)).collect()));
        let phase = point.reach(&mut heap, ());
        let new = heap.mutate(|m| m.root(m.alloc(release(m, &mut held))));
        finish(&mut heap, phase);
        deaths.assert_are([]);
        heap.mutate(|m| assert!(new.get(m).iter().map(|node| node.token.id).eq(0..count)));

        drop(new);
        deaths.assert_collected(&mut heap, 0..count);
    });
}

/// [`check_released`] for nodes on a root stack, all of which `empty` takes off or overwrites.
fn check_unstacked(empty: for<'gc> fn(&mut Stack<'_, 'gc, Option<Gc<'gc, Node<'gc>>>>)) {
    check_released(
        36,
        |m, nodes| {
            let stack = m.root_stack::<Option<Gc<Node>>>();
            nodes.into_iter().for_each(|node| stack.open(m).push(Some(node)));
            stack
        },
        |m, stack| {
            let mut stack = stack.open(m);
            let nodes = stack.as_slice().iter().flatten().copied().collect();
            empty(&mut stack);
            nodes
        },
    );
}

#[test]
fn an_object_survives_when_its_root_is_dropped_before_it_is_scanned() {
    check_released(
        300,
        |m, nodes| Vec::from_iter(nodes.into_iter().map(|node| m.root(node))),
        |m, roots| roots.drain(..).map(|root| root.get(m)).collect(),
    );
}

#[test]
fn an_object_survives_when_its_pin_is_dropped() {
    check_released(
        3,
        |m, nodes| Vec::from_iter(nodes.into_iter().map(|node| m.pin(node))),
        |m, pins| pins.drain(..).map(|pin| pin.get(m)).collect(),
    );
}

#[test]
fn an_object_survives_when_its_sendable_root_is_dropped() {
    check_released(
        3,
        |m, nodes| Vec::from_iter(nodes.into_iter().map(|node| m.send_root(node))),
        |m, roots| roots.drain(..).map(|root| root.get(m)).collect(),
    );
}

/// Each way is tried alone, since one's barrier would hide the lack of another's.
#[test]
fn an_object_survives_when_it_leaves_a_root_stack() {
    check_unstacked(|stack| while stack.pop().is_some() {});
    check_unstacked(|stack| stack.truncate(0));
    check_unstacked(|stack| stack.as_mut_slice().fill(None));
    check_unstacked(|stack| (0..stack.len()).for_each(|index| stack.set(index, None)));
    // The first write is to the card under the top one, and widens the window over both.
    check_unstacked(|stack| {
        stack.set(stack.len() - 10, None);
        stack.truncate(0);
        stack.resize(1000, None);
    });
}

#[test]
fn an_object_survives_when_its_root_moves_to_a_slot_that_has_been_scanned() {
    at_every_point(|point| {
        let (mut heap, deaths) = (point.setup.heap(), Deaths::default());
        let mut roots: Vec<Root<Node<'static>>> = heap.mutate(|m| {
            let filler = deaths.node(m, 0);
            let mut roots = Vec::from_iter((0..2000).map(|_| m.root(filler)));
            roots.push(m.root(deaths.node(m, 1)));
            roots
        });
        let phase = point.reach(&mut heap, ());
        let last = roots.pop().unwrap();
        drop(roots.swap_remove(0));
        let moved = heap.mutate(|m| m.root(last.get(m)));
        drop(last);
        finish(&mut heap, phase);
        deaths.assert_are([]);
        heap.mutate(|m| assert_eq!(moved.get(m).token.id, 1));
    });
}
