//! A snapshot cut down to what a replay needs. It is made once, and each run reads it.
//!
//! It is a list of numbers. For each node come its size, its role, its counts of strong and of
//! weak edges, and then the targets of both.

use std::iter::{self, Take};

use crate::snapshot::{EdgeKind, Packed, ROOT, Snapshot, Unpacked};

/// One in this many of the reachable nodes is an anchor.
const ANCHOR_SPACING: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// One strong edge leads to it and no weak one, so a copy can take its place.
    Replaceable,
    Shared,
    /// It is rooted, and walks start from it. The first is the snapshot's root.
    Anchor,
}

pub struct Record<'a> {
    pub size: usize,
    pub role: Role,
    pub strong_count: usize,
    pub weak_count: usize,
    /// The targets of the strong edges, and then those of the weak ones.
    pub targets: Take<Unpacked<'a>>,
}

pub fn write(snapshot: &Snapshot) -> Packed {
    let Snapshot { nodes, edges, .. } = snapshot;
    let strong = |node| edges.of(node).filter(move |&edge| snapshot.retains(node, edge));
    let weak = |node| edges.of(node).filter(|&edge| edges.kind(edge) == EdgeKind::Weak);

    let mut is_held = vec![false; nodes.all().len()];
    let mut roles = vec![Role::Replaceable; nodes.all().len()];
    for node in nodes.all() {
        for target in strong(node).map(|edge| edges.target(edge) as usize) {
            if std::mem::replace(&mut is_held[target], true) {
                roles[target] = Role::Shared;
            }
        }
        weak(node).for_each(|edge| roles[edges.target(edge) as usize] = Role::Shared);
    }
    let reached = snapshot.reached([ROOT], |owner, edge| snapshot.retains(owner, edge));
    let reachable = roles.iter_mut().zip(reached).filter(|&(_, is_reached)| is_reached);
    reachable.step_by(ANCHOR_SPACING).for_each(|(role, _)| *role = Role::Anchor);

    let mut plan = Packed::default();
    for (node, role) in nodes.all().zip(roles) {
        let counts = [strong(node).count() as u64, weak(node).count() as u64];
        let targets = strong(node).chain(weak(node)).map(|edge| edges.target(edge).into());
        let record = [nodes.size(node), role as u64].into_iter().chain(counts).chain(targets);
        record.for_each(|number| plan.push(number));
    }
    plan
}

pub fn read(plan: &[u8]) -> impl Iterator<Item = Record<'_>> {
    let mut numbers = Unpacked(plan);
    iter::from_fn(move || {
        let mut next = || usize::try_from(numbers.next()?).ok();
        let (size, role, strong_count, weak_count) = (next()?, next()?, next()?, next()?);
        let role = *[Role::Replaceable, Role::Shared, Role::Anchor].get(role)?;
        let targets = numbers.clone().take(strong_count + weak_count);
        numbers.by_ref().take(strong_count + weak_count).for_each(drop);
        Some(Record { size, role, strong_count, weak_count, targets })
    })
}
